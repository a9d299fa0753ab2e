// What a site's code can observe. Each case is a folder whose `main` module exports a function, and what that gives.

/** A module that exports `add(a, b)`. */
export const WASM = Buffer.from("AGFzbQEAAAABBwFgAn9/AX8DAgEABwcBA2FkZAAACgkBBwAgACABags=", "base64");

const tsconfig = (compilerOptions) => JSON.stringify({ compilerOptions });
const READ = 'import { readFileSync } from "node:fs";';
const JSX = "export const h = (tag, props, ...children) => [tag, props, children];";

/** `disk` marks a case that needs a file system, which Workers has not. */
export const MEANINGS = [
  {
    name: "paths in tsconfig.json, through extends and comments",
    files: {
      "tsconfig.json": '// The site.\n{ "extends": "./base.json", }',
      "base.json": tsconfig({ paths: { "@/*": ["./lib/*"], exact: ["./lib/word.ts"] } }),
      "lib/word.ts": "export const word = {};",
      "main.ts": `import { word } from "@/word"; import { word as same } from "exact";
        export default () => word === same;`,
    },
    gives: true,
  },
  {
    name: "baseUrl",
    files: {
      "tsconfig.json": tsconfig({ baseUrl: "." }),
      "lib/word.ts": 'export default "found";',
      "main.ts": 'import word from "lib/word"; export default () => word;',
    },
    gives: "found",
  },
  {
    name: "experimentalDecorators",
    files: {
      "tsconfig.json": tsconfig({ experimentalDecorators: true }),
      "main.ts": `const seen: unknown[] = [];
        const note = (_target: unknown, key: unknown) => void seen.push(key);
        class Event { @note title = ""; }
        export default () => new Event() && seen;`,
    },
    gives: ["title"],
  },
  {
    name: "standard decorators and using, in JavaScript",
    files: {
      "main.js": `const seen = [];
        const note = (_value, { kind }) => void seen.push(kind);
        class Event {
          @note save() {}
        }
        export default () => {
          {
            using _lock = { [Symbol.dispose ?? Symbol.for("Symbol.dispose")]: () => seen.push("released") };
          }
          return new Event() && seen.slice(0, 2);
        };`,
    },
    gives: ["method", "released"],
  },
  {
    name: "useDefineForClassFields",
    files: {
      "tsconfig.json": tsconfig({ useDefineForClassFields: false }),
      "main.ts": "class Row { id?: number } export default () => Object.keys(new Row());",
    },
    gives: [],
  },
  {
    name: "jsxFactory",
    files: {
      "tsconfig.json": tsconfig({ jsx: "react", jsxFactory: "h" }),
      "view.tsx": `${JSX} export default <p id="a">b</p>;`,
      "main.ts": 'import view from "./view"; export default () => view;',
    },
    gives: ["p", { id: "a" }, ["b"]],
  },
  {
    name: "jsxImportSource",
    files: {
      "tsconfig.json": tsconfig({ jsx: "react-jsx", jsxImportSource: "tiny" }),
      "node_modules/tiny/package.json": '{ "type": "module", "exports": { "./jsx-runtime": "./jsx.js" } }',
      "node_modules/tiny/jsx.js": "export const jsx = (tag, props) => ({ tag, props });",
      "view.jsx": "export default <p>b</p>;",
      "main.ts": 'import view from "./view.jsx"; export default () => view;',
    },
    gives: { tag: "p", props: { children: "b" } },
  },
  {
    name: "a type that is imported as a value, under verbatimModuleSyntax",
    files: {
      "tsconfig.json": tsconfig({ verbatimModuleSyntax: true }),
      "row.ts": "export interface Row {} export enum Kind { Talk = 3 }",
      "main.ts": 'import { Row, Kind } from "./row.ts"; export default (): Row => Kind.Talk;',
    },
    gives: 3,
  },
  {
    name: "types that are exported again without `type`",
    files: {
      "row.ts": "export interface Row {} export type Id = number; export const size = 2; export const kind = 3;",
      "all.ts": `export { Row, size as width } from "./row.ts"; import { Id, kind } from "./row.ts"; export { Id, kind };`,
      "main.ts": 'import * as all from "./all.ts"; export default () => Object.entries(all).sort();',
    },
    gives: [
      ["kind", 3],
      ["width", 2],
    ],
  },
  {
    name: "a folder's index, a .js that is a .ts, and a subpath import",
    files: {
      "package.json": '{ "type": "module", "imports": { "#c": "./c.ts" } }',
      "a/index.ts": 'export default "a";',
      "b.ts": 'export default "b";',
      "c.ts": 'export default "c";',
      "main.js": 'import a from "./a"; import b from "./b.js"; import c from "#c"; export default () => a + b + c;',
    },
    gives: "abc",
  },
  {
    name: "a package's file without its extension, and a package that has only `module`",
    files: {
      "node_modules/old/package.json": "{}",
      "node_modules/old/part.js": 'module.exports = "part";',
      "node_modules/new/package.json": '{ "type": "module", "module": "./entry.js" }',
      "node_modules/new/entry.js": 'export default "entry";',
      "main.ts": 'import part from "old/part"; import entry from "new"; export default () => [part, entry];',
    },
    gives: ["part", "entry"],
  },
  {
    name: "names that a CommonJS package computes",
    files: {
      "node_modules/computed/package.json": "{}",
      "node_modules/computed/index.js": 'for (const name of ["a", "b"]) module.exports[name] = name.toUpperCase();',
      "main.ts": 'import { a } from "computed"; import * as all from "computed"; export default () => a + all.b;',
    },
    gives: "AB",
  },
  {
    name: "a package that is written in TypeScript",
    files: {
      "node_modules/typed/package.json": '{ "type": "module", "exports": "./index.ts" }',
      "node_modules/typed/index.ts": "export enum Size { Large = 9 }",
      "main.ts": 'import { Size } from "typed"; export default () => Size.Large;',
    },
    gives: 9,
  },
  {
    name: "require in a module",
    files: {
      "old.cjs": "exports.value = 4;",
      "main.ts": 'export default () => require("./old.cjs").value;',
    },
    gives: 4,
  },
  {
    name: "JSON, whole and by name, with and without its attribute",
    files: {
      "data.json": '\uFEFF{ "title": "Jazz" }',
      "typed.json": '\uFEFF{ "title": "Jazz" }',
      "main.ts": `import whole, { title } from "./data.json"; import typed from "./typed.json" with { type: "json" };
        export default () => [whole, title, typed];`,
    },
    gives: [{ title: "Jazz" }, "Jazz", { title: "Jazz" }],
  },
  {
    name: "text and bytes",
    files: {
      "a.txt": "grüß `x` \\\n",
      "b.sql": "select 1",
      "c.bin": Buffer.alloc(8, 255),
      "main.ts": `import a from "./a.txt"; import b from "./b.sql" with { type: "text" };
        import c from "./c.bin" with { type: "bytes" };
        export default () => [a, b, c.length];`,
    },
    gives: ["grüß `x` \\\n", "select 1", 8],
  },
  {
    name: "WebAssembly",
    files: {
      "add.wasm": WASM,
      "main.ts": 'import add from "./add.wasm"; export default () => new WebAssembly.Instance(add).exports.add(2, 3);',
    },
    gives: 5,
  },
  {
    name: "the names of classes and functions, when two modules have the same",
    files: {
      "other.ts": "export class Refusal extends Error {} export function check() {} export const arrow = () => {};",
      "main.ts": `import * as other from "./other.ts";
        class Refusal extends Error {} function check() {} const arrow = () => {};
        export default () => [Refusal, check, arrow, ...Object.values(other)].map(({ name }) => name).sort();`,
    },
    gives: ["Refusal", "Refusal", "arrow", "arrow", "check", "check"],
  },
  {
    name: "a named function in parentheses",
    files: { "main.ts": "const one = (function one() { return one.name; })(); export default () => one;" },
    gives: "one",
  },
  {
    name: "a package that would load another that is not installed",
    files: {
      "node_modules/drivers/package.json": "{}",
      "node_modules/drivers/index.js":
        'module.exports = (name) => (name === "other" ? require("not-installed") : name);',
      "main.ts": 'import driver from "drivers"; export default () => driver("own");',
    },
    gives: "own",
  },
  {
    name: "a function that is sent elsewhere as text",
    disk: true,
    files: {
      "main.ts": `const sent = () => { const double = (n: number) => n * 2; function one() { return 1; } return double(one()); };
        export default () => new Function("return " + sent)()();`,
    },
    gives: 2,
  },
  {
    name: "a file beside a module, byte for byte",
    disk: true,
    files: {
      "with space.bin": Buffer.from([0, 255, 13, 10]),
      "main.ts": `${READ} export default () => [...readFileSync(new URL("./with space.bin", import.meta.url))];`,
    },
    gives: [0, 255, 13, 10],
  },
  {
    name: "a script that is read and not run",
    disk: true,
    files: {
      "client.js": 'import "https://cdn.invalid/a.js"; // as written\n',
      "main.ts": `${READ} const url = new URL("client.js", import.meta.url);
        export default () => readFileSync(url, "utf8");`,
    },
    gives: 'import "https://cdn.invalid/a.js"; // as written\n',
  },
  {
    name: "a folder, and a file in it whose name is computed",
    disk: true,
    files: {
      "migrations/1.sql": "one",
      "migrations/2.sql": "two",
      "main.js": `import { readdirSync, readFileSync } from "node:fs";
        export default () => readdirSync(new URL("./migrations", import.meta.url)).sort()
          .map((name) => readFileSync(new URL(\`./migrations/\${name}\`, import.meta.url), "utf8"));`,
    },
    gives: ["one", "two"],
  },
  {
    name: "a file that a package reads",
    disk: true,
    files: {
      "node_modules/words/package.json": '{ "type": "module", "main": "index.js" }',
      "node_modules/words/list.txt": "apple",
      "node_modules/words/index.js": `${READ} export default () => readFileSync(new URL("list.txt", import.meta.url), "utf8");`,
      "main.ts": 'export { default } from "words";',
    },
    gives: "apple",
  },
  {
    name: "a module on a thread, with an alias and an import of text",
    disk: true,
    files: {
      "tsconfig.json": tsconfig({ paths: { "~/*": ["./*"] } }),
      "word.txt": "threaded",
      "handler.ts": 'import word from "~/word.txt"; export default () => new Response(word);',
      "main.ts": `import { isolate } from "utopia-fetch/actor"; import { createApp } from "utopia-fetch";
        const url = new URL("./handler.ts", import.meta.url);
        export default async () => (await createApp(isolate(url)).fetch(new Request("http://site.test/"))).text();`,
    },
    gives: "threaded",
  },
];

/** A site that answers `/cases/0`, `/cases/1` and so on, and `/mode` and `/imports`. */
export function meaningsSite() {
  const mains = MEANINGS.map(({ files }) => Object.keys(files).find((name) => name.startsWith("main.")));
  const cases = MEANINGS.flatMap(({ files }, index) =>
    Object.entries(files).map(([name, contents]) => [`cases/${index}/${name}`, contents]),
  );
  return {
    ...Object.fromEntries(cases),
    "package.json": '{ "type": "module" }',
    "pages/cases/controller.ts": `${mains.map((main, index) => `import case${index} from "../../cases/${index}/${main}";`).join("\n")}
      const cases = [${mains.map((_, index) => `case${index}`)}];
      export default async (request) => Response.json(await cases[request.url.split("/").pop()]());`,
    "pages/mode.xnode": '<?js const { env } = process ?>#{process.env.NODE_ENV} #{env["NODE" + "_ENV"]}',
    "tsconfig.json": tsconfig({ paths: { "@/*": ["./lib/*"] } }),
    "pages/imports.xnode": `<?import { title } from "@/data.json" ?><?import note from "@/note.md" with { type: "text" } ?>#{title} #{note}`,
    "pages/names.xnode": `<?js const twice = (n) => n * 2; function sent() { const one = () => 1; return one(); } ?>
      #{twice.name} #{sent.name} #{\`
}
__name(kept, "kept");\`.length}`,
    "lib/data.json": '{ "title": "Jazz" }',
    "lib/note.md": "# <b>",
    "public/_headers": "/*\n  X-Secret: 1\n",
    "public/_redirects": "/a /b\n",
  };
}
