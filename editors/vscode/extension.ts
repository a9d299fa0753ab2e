import type { ExtensionAPI } from "typescript/vscode";
import { type ExtensionContext, extensions, window } from "vscode";

const TYPESCRIPT_EXTENSION = "TypeScriptTeam.native-preview";

/** TypeScript's extension starts only for its own languages. Which mapper reads a template is for `tsconfig.json` to say. */
export async function activate(context: ExtensionContext): Promise<void> {
  const typescript = await extensions.getExtension<Partial<ExtensionAPI>>(TYPESCRIPT_EXTENSION)?.activate();
  if (typescript?.registerContentMappers) {
    context.subscriptions.push(typescript.registerContentMappers(context.extension.id, [{ extensions: [".xnode"] }]));
  } else {
    void window.showInformationMessage(
      `For types in templates, install or update the extension ${TYPESCRIPT_EXTENSION}.`,
    );
  }
}
