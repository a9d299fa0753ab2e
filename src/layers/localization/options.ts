import { checkNames, checkOption, checkSitePath } from "../../base/options.ts";
import { type Path, readablePath, readPath, startsWith } from "../../http/path.ts";

/** The options of `localization`. */
export interface LocalizationOptions {
  /** The language tags on offer, spelled as in URLs and file names. */
  locales: readonly string[];
  /** The locale of files with no suffix. Default: the first of `locales`. */
  defaultLocale?: string;
  /** The locale of each host name, without a port. Default: none. */
  hosts?: Readonly<Record<string, string>>;
  /** Folders, or patterns of paths, that are the same in every language. Default: none. */
  ignore?: readonly (string | RegExp)[];
}

interface Settings {
  readonly locales: readonly string[];
  readonly defaultLocale: string;
  readonly hosts: readonly (readonly [host: string, locale: string])[];
  readonly ignores: (path: Path) => boolean;
}

const OWNER = "localization";

export function resolveOptions(options: LocalizationOptions): Settings {
  checkNames(options, OWNER, ["locales", "defaultLocale", "hosts", "ignore"]);
  const { locales, hosts = {}, ignore = [] } = options;
  checkOption(Array.isArray(locales) && locales.length > 0, OWNER, 'locales must be a list such as ["en", "de"].');
  for (const locale of locales) {
    checkOption(isTag(locale), OWNER, `locales holds ${JSON.stringify(locale)}. Write tags such as "pt-BR".`);
  }
  const checkOffered = (locale: string, option: string): string => {
    checkOption(locales.includes(locale), OWNER, `${option} is ${JSON.stringify(locale)}. Add it to locales.`);
    return locale;
  };
  checkOption(Array.isArray(ignore), OWNER, 'ignore must be a list such as ["/_static/"].');
  const tests = ignore.map(readIgnore);

  return {
    locales: Object.freeze([...locales]),
    defaultLocale: checkOffered(options.defaultLocale ?? locales[0], "defaultLocale"),
    hosts: Object.entries(hosts).map(([host, locale]) => [readHost(host), checkOffered(locale, host)]),
    ignores: (path) => tests.some((test) => test(path)),
  };
}

function isTag(text: string): boolean {
  try {
    return Boolean(new Intl.Locale(text));
  } catch {
    return false;
  }
}

function readHost(host: string): string {
  const valid = !/[/*]|:\d*$/.test(host) && URL.canParse(`http://${host}`);
  checkOption(valid, OWNER, `hosts holds ${JSON.stringify(host)}. Write a name alone, such as "example.de".`);
  return new URL(`http://${host}`).hostname;
}

function readIgnore(rule: string | RegExp): (path: Path) => boolean {
  if (rule instanceof RegExp) return (path) => readablePath(path).search(rule) >= 0;
  checkSitePath(rule, OWNER, "each string in ignore");
  const { segments } = readPath(rule);
  return (path) => startsWith(path, segments);
}
