import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { run } from "../cli/command.js";
import { folderWith, writeFiles } from "../sites.js";
import { install, TSC, TSCONFIG } from "./project.js";

/** The errors of `tsc`, by file, each as `line:column message`. */
async function check(files, compilerOptions = {}) {
  const config = { ...TSCONFIG, compilerOptions: { ...TSCONFIG.compilerOptions, ...compilerOptions } };
  const cwd = install(
    folderWith({ "package.json": '{ "type": "module" }', "tsconfig.json": JSON.stringify(config), ...files }),
  );
  const { stdout, stderr } = await run(TSC, ["--runExternalCode"], { cwd });
  expect(stdout + stderr).not.toMatch(/\$\d*_|virtual|mapper|^error/im);
  const errors = {};
  for (const [, file, line, column, message] of stdout.matchAll(/^(.*)\((\d+),(\d+)\): error \w+: (.*)/gm)) {
    errors[file] = [...(errors[file] ?? []), `${line}:${column} ${message}`];
  }
  return errors;
}

const controller = (code) =>
  `import { controller, integer } from "utopia-fetch";\nimport type { Event } from "../../lib/types.ts";\nexport default ${code};`;

const SITE = {
  "lib/types.ts": `export interface Event { title: string; price?: number }
    export const url = 1;
    declare module "utopia-fetch" { interface SiteVars { user?: { name: string } } }`,
  "pages/controller.ts": 'import { controller } from "utopia-fetch"; export default controller();',
  "pages/_messages.yaml": 'plain: Text\nhello: Hi {name}\nlikes: "{count, plural, other {#}}"',
  "pages/_messages.de.yaml": "hello: Hallo {name}, {title}",
  "pages/_any.xnode": "#{attributes.what.ever}",
  "pages/_bare.xnode": "<?attributes {} ?>",
  "pages/_pair.xnode": "<?attributes { a: string; b?: number }; // note ?>",
  "pages/_pair.de.xnode": "<?attributes { a: string } ?>",
  "pages/_only.de.xnode": "<?attributes { count: number } ?>",
  "pages/events/controller.ts": controller(
    "controller<{ event?: Event; list: Event[] }>().extractPrefix({ id: integer })",
  ),
  "pages/events/_card.xnode": `<?import type { Event } from "../../lib/types.ts" ?>
    <?attributes { title: string; size?: "s" | "l"; event?: Event; "data-id"?: number; open?: boolean } ?>#{attributes.title}`,
  "pages/events/admin/controller.ts": controller("controller<{ event: Event }>()")
    .replace("../../", "../../../")
    .replace(", integer", ""),
  "pages/plain/controller.ts":
    'import type { Layer } from "utopia-fetch"; export default ((_, next) => next()) satisfies Layer;',
  "pages/script/controller.js": "export default (_, next) => next();",
};

/** A folder, a template in which `^` marks where its one error starts, and that error. */
const TEMPLATES = [
  ["events", "#{vars.event?.^titel}", /'titel' does not exist on type 'Event'/],
  ["events", "#{vars.^evnt}", /'evnt' does not exist on type '\{.*event\?/],
  ["events", "#{vars.id.toFixed()} #{vars.user?.name} #{^vars.event.title}", /possibly 'undefined'/],
  ["events/admin", "#{vars.event.title} #{vars.id.^length}", /on type 'number'/],
  ["plain", "#{vars.user?.name} #{vars.^event}", /does not exist/],
  ["script", "#{vars.what.ever}"],
  [
    "events",
    "<?js if (vars.event) { ?><utopia:defer>#{(await vars.list)[0]?.^titel}</utopia:defer><?js } ?>",
    /'titel'/,
  ],
  ["", "#{^usr.name}", /Cannot find name 'usr'/],
  ["", "<?js const status = 1 ?>#{status} #{^event.title}", /Cannot find name 'event'/],
  ["", '#{(await session()).get^<string>("a")}', /runs as two comparisons/],
  ["", '#{(await session()).get^<string | undefined>("a")}', /runs as two comparisons/],
  ["", "<?js const a = new Set^<string | number>([1]) ?>#{a}", /runs as two comparisons/],
  ["", '<?js const a: 1 = 1 ?>#{a} #{await Promise.resolve^<Array<string>>(["a"])}', /runs as two comparisons/],
  ["", '<?js const a = new Map<string, number>([["a", 1]]) ?>#{a.size < 1} #{Array.of?.<number>(1)}'],
  ["", '#{typeof window === "undefined" ? "" : window.name}'],
  ["", "#{^localStorage.a}", /Only a browser/],
  ["", "#{url.pathname.length + request.method.length + response.status + href('/').length + links()[0].title.length}"],
  [
    "",
    "#{children} #{raw('')} #{html`a`} #{await partial('any')} #{form.value('a[]', []).includes('b')} #{form.problems[0].message}",
  ],
  ["", "#{localization?.locales} #{^locale.length}", /possibly 'undefined'/],
  ["", '<?import { url } from "../lib/types.ts" ?><?js const links = 2, $_scope = 3 ?>#{url + links + $_scope}'],
  ["", '<?import { ^Missing } from "../lib/types.ts" ?>#{Missing}', /no exported member/],
  [
    "",
    "#{t('plain')} #{t('hello', { name: 1, title: '' })} #{t(`a.$\x7burl.host}`)} #{t(^'plian')}",
    /'"plian"' is not assignable/,
  ],
  ["", "#{t('hello', ^{ name: 1 })}", /'title' is missing/],
  ["", "#{t('likes', { ^count: '1' })}", /not assignable to type 'number/],
  [
    "events",
    '<content:card title="a#{1}" size="s" open data-id="#{1}" event="#{vars.event}"/><content:any a b="#{1}"/>',
  ],
  ["events", "<^content:card/>", /'title' is missing/],
  ["events", "<^relative:card/>", /'title' is missing/],
  ["events", '<content:card title="a" ^colour="red"/>', /'colour' does not exist/],
  ["events", '<content:card title="a" ^size="m"/>', /'"m"' is not assignable/],
  ["events", '<content:card title="a" ^data-id="1"/>', /'string' is not assignable to type 'number'/],
  ["events", '<content:card ^title="a#{html`b`}"/>', /Markup/],
  ["events", '<content:card title="a #{vars.^nope}"/>', /'nope' does not exist/],
  ["events", '<content:card size="l" utopia:attributes="#{{ title: "a" }}"/>'],
  ["", '<content:only ^count="1"/>', /not assignable to type 'number'/],
  ["", "<?attributes { title: string } ?>#{attributes.^titel}", /'titel' does not exist/],
  ["", "<?attributes { when: ^Dat } ?>", /Cannot find name 'Dat'/],
  [
    "events",
    '<?js if (vars.event) { ?><content:card title="#{vars.event.title}">#{vars.event.title}</content:card><?js } ?>\n<?js else { ?>#{^vars.event.title}<?js } ?>',
    /possibly 'undefined'/,
  ],
  [
    "events",
    "<?js if (!vars.event) return ?>#{vars.event.title}<?js for (const each of vars.list) { ?>#{each.^name}<?js } ?>",
    /'name' does not exist/,
  ],
  [
    "events",
    "<?js switch (vars.id) { ?>\n<?js case 1: ?>a<?js } ?><?js vars.list.forEach((each) => { ?>#{each.title}<?js }) ?>",
  ],
  ["events", "<?js const ^total: string = vars.event!.price as number ?>#{total}", /'number' is not assignable/],
  ["", '<a href="/#{vars.^a}"><script>f(#{1})</script><ui:badge a="#{1}"/>', /'a' does not exist/],
  ["", '<p utopia:attributes="#{^1 as number}">', /Spread types/],
  ["", '<p utopia:attributes="#{null}"><content:any utopia:attributes="#{undefined}"/><content:bare/>'],
  [
    "events",
    '<content:card utopia:attributes="#{{ title: "a", size: "s" }}"/><content:card utopia:attributes="#{attributes.a}"/>',
  ],
  ["", "<?attributes { title?: string }; ?>#{attributes.title}"],
  ["", '<content:pair a="" ^b=""/>', /not assignable to type 'number'/],
  ["", '<content:bare ^a="1"/>', /'a' does not exist/],
  ["", "#{t(^url.host ? 'plain' : 'nope')}", /not assignable/],
  ["", "#{t(url.host ? 'plain' : 'likes', { count: 1 })} #{^t(url.host ? 'plain' : 'likes')}", /Expected 2 arguments/],
  ["", '<p onclick="^#{1}">', /event handler/],
  ["events", '^<content:card title="#{vars.id.toFixed()}" size=s open>', /never closed/],
  ["", "<?js if (url.host) ^{ ?>#{url.port}", /not closed/],
  ["", "^<content:crd/>", /no partial for <content:crd>/],
  ["", "<?js ^enum A {} ?>#{A}", /more than a type/],
];

describe("tsc", () => {
  const nameOf = (folder, index) => `pages/${folder && `${folder}/`}case-${index}.xnode`;
  const SAVED = {
    "pages/marked.xnode": "\uFEFF<p>é 😀</p>\r\n<?js // note\r\n?>日本 😀 #{vars.nope}\r\n",
    "pages/wide.xnode": Buffer.from("\uFEFF<p>é</p>\r\n😀 #{vars.nope}", "utf16le"),
  };
  const ACTIONS = [
    ['render("_card", { title: vars.user?.name ?? t("plain") })'],
    ['render("/events/_card", { title: "a" })'],
    ['render("../_any", { a: 1 })'],
    ['render("/_only", { count: 1 })'],
    ["render(`docs/$\x7bvars.id}`)"],
    ["render(`docs/$\x7bvars.id}`, vars.list[0])"],
    ['render(vars.id ? "_card" : "/_only", { title: "a", count: 1 })'],
    ['render(vars.id ? "_card" : "/_only", { title: "a" })', /not assignable|is missing/],
    ['render(vars.id ? "_card" : "_crad", { title: "a" })', /not assignable/],
    ['render("_crad")', /'"_crad"' is not assignable/],
    ['render("/_card", { title: "a" })', /'"\/_card"' is not assignable/],
    ['render("_card")', /Expected 2 arguments/],
    ['render("_card", { title: 1 })', /'number' is not assignable/],
    [
      'render("/_any", { a: t("hello", { name: vars.user?.name, title: "" }) })',
      /'string \| undefined' is not assignable/,
    ],
    ['render("/_any", { a: t("plian") })', /'"plian"' is not assignable/],
  ];
  let errors;

  beforeAll(async () => {
    const actions = ACTIONS.map(([code]) => `\n.get("a", ({ render, vars, t }) => ${code})`);
    errors = await check(
      {
        ...SITE,
        ...SAVED,
        ...Object.fromEntries(
          TEMPLATES.map(([folder, source], index) => [nameOf(folder, index), source.replace("^", "")]),
        ),
        "pages/events/controller.ts": controller(
          `controller<{ event?: Event; list: Event[] }>().extractPrefix({ id: integer })${actions.join("")}`,
        ),
      },
      { noUnusedLocals: true },
    );
  });

  test.each(TEMPLATES.map((each, index) => [each[1], each, index]))(
    "reads %s",
    (_, [folder, source, message], index) => {
      const lines = source.split("^")[0].split("\n");
      const place = `${lines.length}:${lines.at(-1).length + 1} `;
      const found = errors[nameOf(folder, index)] ?? [];
      expect(found).toEqual(message ? [expect.stringMatching(message)] : []);
      if (message) expect(found[0].slice(0, place.length)).toBe(place);
    },
  );

  test.each(ACTIONS.map((each, index) => [each[0], each[1], index]))("reads an action's %s", (_, message, index) => {
    const found = errors["pages/events/controller.ts"].filter((error) => error.startsWith(`${index + 4}:`));
    expect(found).toEqual(message ? [expect.stringMatching(message)] : []);
  });

  test("counts lines and columns as an editor does, however a file was saved", () =>
    expect(Object.keys(SAVED).map((file) => errors[file].map((error) => error.split(" ")[0]))).toEqual([
      ["3:16"],
      ["2:11"],
    ]));

  test("finds nothing wrong with the rest", () =>
    expect(Object.keys(errors).filter((file) => !/case-|marked|wide|events\/controller/.test(file))).toEqual([]));
});

test.each([
  ['<p onclick="#{1}">', /^1:13 .*event handler/],
  ["\n<content:any>", /^2:1 .*never closed/],
  ["<?js if (1) { ?>", /^1:13 .*not closed/],
  ["<?js } ?>", /^1:6 /],
  ["#{1 +}", /^1:6 /],
])("tsc shows the compiler's problem with %j", async (source, message) =>
  expect((await check({ ...SITE, "pages/index.xnode": source }))["pages/index.xnode"]).toContainEqual(
    expect.stringMatching(message),
  ),
);

test("a translated partial cannot need more than its callers are asked for", async () =>
  expect(
    await check({
      "pages/_card.xnode": "<?attributes { title: string } ?>",
      "pages/_card.de.xnode": "<?attributes { titel: string } ?>",
    }),
  ).toEqual({ "pages/_card.de.xnode": [expect.stringMatching(/^1:13 .*titel/)] }));

test("while a site declares no SiteVars, generic code can call an action", async () =>
  expect(
    await check({
      "pages/index.xnode": "",
      "lib/call.ts": `import type { Action, ActionContext } from "utopia-fetch";
        export const call = <T>(action: Action<T>, context: ActionContext<T>, vars: T) => action({ ...context, vars });`,
    }),
  ).toEqual({}));

test.each([
  ["its own", "pages/_show.xnode", "<?attributes { n: string } ?>"],
  ["an imported", "lib/types.ts", "export interface Shown { n: string }"],
])(
  "--incremental checks a render again when %s type of a partial changes",
  async (_, path, text) => {
    const cwd = install(
      folderWith({
        "tsconfig.json": JSON.stringify(TSCONFIG),
        "lib/types.ts": "export interface Shown { n: number }",
        "pages/_show.xnode": '<?import type { Shown } from "../lib/types.ts" ?><?attributes Shown ?>',
        "pages/controller.ts": `import { controller } from "utopia-fetch";
        export default controller().get("a", ({ render }) => render("_show", { n: 1 }));`,
      }),
    );
    const errors = async () => (await run(TSC, ["--runExternalCode", "--incremental"], { cwd })).stdout;
    expect(await errors()).toBe("");
    const before = readFileSync(join(cwd, path), "utf8");
    // The first change is told by the file's text, and later ones by its declarations.
    for (let round = 0; round < 2; round++) {
      writeFiles(cwd, { [path]: text });
      expect(await errors()).toMatch(/controller\.ts.*'number' is not assignable/);
      writeFiles(cwd, { [path]: before });
      expect(await errors()).toBe("");
    }
  },
  30_000,
);

test("tsc reads templates under the strictest settings, and two sites under one tsconfig.json", async () => {
  const site = (word) => ({
    [`${word}/pages/_messages.yaml`]: `${word}: a`,
    [`${word}/pages/_card.xnode`]: `<?attributes { ${word}: string } ?>#{attributes.${word}}`,
    [`${word}/pages/controller.ts`]: `import { controller } from "utopia-fetch";
      export default controller<{ a: string }>().get("a", ({ render, t }) => render("_card", { ${word}: t("${word}") }));`,
    [`${word}/pages/index.xnode`]: `<content:card ${word}="#{t("one") + vars.a}"/>`,
  });
  const strictest = [
    "noUnusedLocals",
    "noUnusedParameters",
    "exactOptionalPropertyTypes",
    "noUncheckedIndexedAccess",
    "isolatedModules",
    "erasableSyntaxOnly",
    "noImplicitReturns",
  ];
  const options = {
    module: "NodeNext",
    skipLibCheck: false,
    allowImportingTsExtensions: false,
    ...Object.fromEntries(strictest.map((name) => [name, true])),
  };
  expect(await check({ ...site("one"), ...site("two") }, options)).toEqual({
    "two/pages/index.xnode": [expect.stringMatching(/'"one"' is not assignable/)],
  });
});

test("without the mapper, templates are not read, and render and t take any name", async () => {
  const cwd = install(
    folderWith({
      "tsconfig.json": JSON.stringify({ ...TSCONFIG, contentMappers: undefined }),
      "pages/index.xnode": "#{nope}",
      "pages/controller.ts": `import { controller } from "utopia-fetch";
        export default controller().get("a", ({ render, t, vars }) => render("_any", { a: t("any", { b: vars.c }) }));`,
    }),
  );
  expect(await run(TSC, [], { cwd })).toMatchObject({ code: 0, stdout: "" });
});

test("params and an outer controller's vars are typed in actions and templates below a [name] folder", async () => {
  const errors = await check({
    "pages/[team]/controller.ts": `import { controller } from "utopia-fetch";
      export default controller<{ plan: "free" | "paid" }, "team">().before(({ params }) => void params.team.length);`,
    "pages/[team]/[id]/controller.ts": `import { controller } from "utopia-fetch";
      import type team from "../controller.ts";
      export default controller<typeof team & { open: boolean }, "id">().get(":tab", ({ params, vars }) => {
        const all: [string, string, string, "free" | "paid", boolean] = [params.team, params.id, params.tab, vars.plan, vars.open];
        void [all, params.other, vars.other];
      });`,
    "pages/[team]/[id]/index.xnode": "#{params.team.length} #{params.id} #{vars.plan} #{vars.open}\n#{params.other}",
    "pages/own.xnode": "<?js const params = new URLSearchParams() ?>#{params.size}",
    "lib/generic.ts": `import { type Controller, controller } from "utopia-fetch";
      export const make = <Vars extends object>(): Controller<Vars> => controller<Vars>();`,
  });
  expect(errors).toEqual({
    "pages/[team]/[id]/controller.ts": Array(2).fill(expect.stringMatching(/^5:\d+ Property 'other' does not exist/)),
    "pages/[team]/[id]/index.xnode": [expect.stringMatching(/^2:\d+ Property 'other' does not exist/)],
  });
});
