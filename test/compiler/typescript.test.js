import { expect, test } from "vitest";
import { appWith, ask, loggedErrors, problemsOf, textOf } from "../sites.js";

const OTHERS = {
  "../lib/a.ts": "export interface Row {} export const one = 1;",
  "_slow.xnode": "#{await (1 as number)}",
};
const render = async (source) => textOf(await appWith({ ...OTHERS, "index.xnode": source }), "/");

test.each([
  ["#{[1].at(0)! + (2 as number)} #{{ a: 3 } satisfies { a: number } && 4}", "3 4"],
  ['<a href="/#{"a b" as string}" title=#{url!.pathname}>', '<a href="/a%20b" title="/">'],
  [
    "<?js interface A { b?: string }; type C = A[]; const d: C = [{}], e = new Map<string, A>() ?>#{d.length + e.size}",
    "1",
  ],
  ["<?js [1, 2].forEach((each: number): void => { ?>#{each}<?js }) ?>", "12"],
  ["<?js class A<T> { private b!: T; declare c: T; d?(): void; e = 1 } ?>#{Object.keys(new A()).join()}", "b,e"],
  ["<?attributes { a?: Array<{ b: '?>' }> } ?>c", "c"],
  [
    '<?import type { Row } from "../lib/a.ts" ?><?import { type Row as R, one } from "../lib/a.ts" ?><?import type { X } from "no-such-types" ?>#{one}',
    "1",
  ],
  [
    '<?import type { X } from "x"; import text from "../lib/a.ts" with { type: "text" } ?>#{text.slice(0, 6)}',
    "export",
  ],
  ["<?js const a: number = 0 ?><content:slow/>#{a}", "10"],
  ["<?js const [a, b, c] = [1, 2, 0] ?>#{a < b > (c)}", "true"],
  [
    "<?js const [a, b, c]: number[] = [1, 2, 0]; const d = a<b>(c) ?>#{d} #{a < url.pathname.length > (c)} #{c!}",
    "true false 0",
  ],
  ["<?js const as = 1, type = 2, declare = 3 ?>#{as + type + declare}#{0 as 0}", "60"],
])("%s gives %j", async (source, page) => expect(await render(source)).toBe(page));

test("an error in a template with types has its position", async () => {
  const errors = loggedErrors();
  await ask(await appWith({ "index.xnode": "<?js const a: string = '' ?>\n #{vars.a!.b}" }), "/");
  expect(errors[0].stack).toContain("pages/index.xnode:2:2\n");
});

test.each([
  ["<?js enum A {} ?>", 6, /An enum is more than a type/],
  ["<?js class A { constructor(private b: string) {} } ?>", 28, /parameter property/],
  ["#{a as}", 7, /Unexpected token/],
  ["<?attributes {} ?><?attributes {} ?>", 19, /has one/],
])("%s is a problem", async (source, column, message) =>
  expect(await problemsOf({ "index.xnode": source })).toMatchObject([
    { column, message: expect.stringMatching(message) },
  ]),
);
