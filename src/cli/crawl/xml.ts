import { SaxesParser } from "saxes";

export function isXmlType(contentType: string): boolean {
  return /^(?:application|text|image)\/(?:[\w.-]+\+)?xml\b/i.test(contentType);
}

/** The first thing that keeps a document from being well-formed XML, with the text before it. */
export function findMalformed(xml: string): string | undefined {
  const parser = new SaxesParser({ xmlns: true, position: false });
  // The parser reads no DTD, so it does not know the entities that one declares.
  const hasDtd = xml.includes("<!DOCTYPE");
  let fault: string | undefined;
  parser.on("error", ({ message }) => {
    if (hasDtd && message.includes("undefined entity")) return;
    const before = xml.slice(Math.max(0, parser.position - 40), parser.position).replace(/[\s\p{Cc}]+/gu, " ");
    fault ??= `${message.replace(/\.$/, "")}, in line ${parser.line} at: ${before.trim()}`;
  });
  parser.write(xml).close();
  return fault;
}
