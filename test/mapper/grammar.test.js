import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { ROOT } from "../cli/command.js";

const read = (path) => readFileSync(join(ROOT, path));
const theirs = (name) => `node_modules/tm-grammars/grammars/${name}.json`;
const FILES = {
  "text.html.xnode": "editors/vscode/xnode.tmLanguage.json",
  "text.html.basic": theirs("html"),
  "source.ts": theirs("typescript"),
  "source.js": theirs("javascript"),
  "source.css": theirs("css"),
};

await oniguruma.loadWASM(read("node_modules/vscode-oniguruma/release/onig.wasm"));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => FILES[scope] && JSON.parse(read(FILES[scope])),
}).loadGrammar("text.html.xnode");

function tokensOf(source) {
  let state = textmate.INITIAL;
  return source.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }) => [
      line.slice(startIndex, endIndex).trim(),
      scopes.join(" "),
    ]);
  });
}

const CODE = /meta\.embedded\.xnode.* variable\.other\.\S+\.ts$/;
const TYPE = /meta\.embedded\.xnode.* entity\.name\.type\.ts$/;

test.each([
  ["<p>#{X}</p>", CODE],
  ['<p title="a #{f("}", { b: X })}">', CODE],
  ["<p title='#{X}'>", CODE],
  ["<p title=#{X}>", CODE],
  ['<p style="color: #{X}">', CODE],
  ["<script>f(#{X})</script>", CODE],
  ['<script>f("#{X}")</script>', CODE],
  ["<style>a { color: #{X} }</style>", CODE],
  ["<title>#{X}</title>", CODE],
  ["#{a as X}", TYPE],
  ["#{\n  X\n}", CODE],
  ["<?js if (X) { ?>", CODE],
  ['<?js f("?>", X) ?>', CODE],
  ["<?js a.map((b) => { // note ?>#{X}<?js }) ?>", CODE],
  ["<?js\n  /* a\n  b */ for (const b of c) {\n  X\n?>", CODE],
  ["<?js\n  if (a) {\n  X ?>", CODE],
  ["<?js f(X) // don't ?><p>It's here</p>", CODE],
  ["<?js if (/['\"]/.test(X)) { ?><b class='a'>", CODE],
  ["<?js f(X / 2) ?><i>'/'</i>", CODE],
  ["<?js /* a\n don't */ f(X) ?><p>It's</p>", CODE],
  ["<?js f(`a\n b`, X) ?>#{`c`}", CODE],
  ['<?js\n f("*/", `a`, X) ?>', CODE],
  ['<?import { X } from "./a.ts" ?>', /variable\.other\.readwrite\.alias\.ts$/],
  ["<?attributes { a: X } ?>", TYPE],
  ["<?attributes {\n  a: X;\n} ?>", TYPE],
  ['<content:forms/field a="#{X}"/>', CODE],
  ["<content:card X/>", /entity\.other\.attribute-name/],
  ["<!-- #{ -->X", /^text\.html\.xnode$/],
  ["\\#{X", /^text\.html\.xnode$/],
])("in %j, X has its scope, and what follows is HTML again", (source, scope) => {
  const tokens = tokensOf(`${source}<b>end`);
  expect(tokens.find(([text]) => text === "X")?.[1]).toMatch(scope);
  expect(tokens.at(-1)).toEqual(["end", "text.html.xnode"]);
});

test.each([
  ["<?js /* a\n X */ ?>", "X */", /comment\.block\.ts$/],
  ["<?js f(`a\n X`) ?>", "X`", /string\.template\.ts$/],
  ['<?js\n f(X, "`") ?>', "X", CODE],
  ["<?js\n f(X, `?>`) ?>", "X", CODE],
])("in the last line of %j, %j has its scope", (source, part, scope) =>
  expect(tokensOf(source).find(([text]) => text === part)?.[1]).toMatch(scope),
);

test("nothing in the example's templates is marked as wrong, and each ends outside code", () => {
  const names = readdirSync(join(ROOT, "examples/site/pages"), { recursive: true }).filter((name) =>
    name.endsWith(".xnode"),
  );
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const tokens = tokensOf(`${read(`examples/site/pages/${name}`)}end`);
    expect([name, tokens.filter(([, scopes]) => scopes.includes("invalid")), tokens.at(-1)[1]]).toEqual([
      name,
      [],
      "text.html.xnode",
    ]);
  }
});
