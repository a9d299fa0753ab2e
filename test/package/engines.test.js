import { readFileSync } from "node:fs";
import semver from "semver";
import { expect, test } from "vitest";

const read = (name) => JSON.parse(readFileSync(new URL(`../../${name}`, import.meta.url), "utf8"));

test("every dependency runs on every Node that this package names", () => {
  const { node } = read("package.json").engines;
  const limits = Object.entries(read("package-lock.json").packages).filter(
    ([, { dev, engines }]) => !dev && engines?.node,
  );
  expect(limits.length).toBeGreaterThan(10);
  expect(limits.filter(([, { engines }]) => !semver.subset(node, engines.node)).map(([name]) => name)).toEqual([]);
});
