import { expect, test } from "vitest";
import { readDoc } from "../docs/reader.js";
import { readExports, referenceOf } from "./reference.js";

const exported = await readExports();
const namesOf = (list) => list.map(({ name }) => name);

test("every export has a doc comment that starts with a sentence, and a page in the manual", () => {
  expect(exported.length).toBeGreaterThan(200);
  expect(namesOf(exported.filter(({ sentence, page }) => !sentence || !page))).toEqual([]);
});

test("the page of each function and class names it", () => {
  const isNamed = ({ name, page }) => new RegExp(`\\b${name}\\b`).test(readDoc(`docs/${page.split("#")[0]}`));
  expect(namesOf(exported.filter((each) => !each.isType && !isNamed(each)))).toEqual([]);
});

test("docs/api.md is up to date; npm run docs:api writes it again", () =>
  expect(referenceOf(exported)).toMatchFileSnapshot("../../docs/api.md"));
