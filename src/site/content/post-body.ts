const TAG = /<[a-z][^\s<>]*\s(?:[^<>"']|"[^"]*"|'[^']*')*>/gi;
const ATTRIBUTE = /(\s[^\s=>]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/g;

/** The same HTML with a full URL for each link and image, as a feed's reader has no address to start from. */
export function withFullUrls(html: string, base: URL): string {
  // Some authors spell a `mailto:` link in entities, to hide it from crawlers.
  const resolve = (url: string): string =>
    /^[a-z][\w+.-]*:|^&#/i.test(url) || !URL.canParse(url, base) ? url : new URL(url, base).href;
  function resolveAttribute(whole: string, name: string, ...spellings: (string | undefined)[]): string {
    const value = spellings.slice(0, 3).find((each) => each !== undefined) ?? "";
    const write = (text: string): string => `${name}="${text.replaceAll('"', "&quot;")}"`;
    if (/^\ssrcset$/i.test(name)) return write(value.replace(/(?<=^\s*|,\s+|\d[wx],)[^\s,]+/g, resolve));
    return /^\s(?:href|src|poster|cite|action)$/i.test(name) ? write(resolve(value)) : whole;
  }
  return html.replace(TAG, (tag) => tag.replace(ATTRIBUTE, resolveAttribute));
}
