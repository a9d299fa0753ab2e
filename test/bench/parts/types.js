import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { install, openEditor, TSC, TSCONFIG } from "../../mapper/project.js";
import { median, printTable, verdict, whole } from "../measure.js";
import { write } from "./growth.js";

const EDITS = 21;

const pageWith = (member) => `<content:page title="#{vars.event.${member}}">
  <p>${"Some words of text. ".repeat(40)} #{t("likes", { count: vars.id })}</p>
  <?js for (const tag of vars.event.tags) { ?><content:item name="#{tag}" href="/tags/#{tag}"/><?js } ?>
</content:page>`;

/** Pages in folders of a hundred, each with a controller. One page has a typo, which shows that they were checked. */
function typedSite(folder, size) {
  write(join(folder, "tsconfig.json"), JSON.stringify(TSCONFIG));
  write(join(folder, "pages/_messages.yaml"), 'likes: "{count, plural, one {# like} other {# likes}}"');
  write(join(folder, "pages/_page.xnode"), "<?attributes { title: string } ?><h1>#{attributes.title}</h1>#{children}");
  write(
    join(folder, "pages/_item.xnode"),
    '<?attributes { name: string; href: string } ?><a href="#{attributes.href}">#{attributes.name}</a>',
  );
  for (let section = 0; section < size / 100; section++) {
    write(
      join(folder, `pages/s${section}/controller.ts`),
      `import { controller, integer } from "utopia-fetch";
      export default controller<{ event: { title: string; tags: string[] } }>().extractPrefix({ id: integer }).get(":slug", ({ render }) => render("page-1"));`,
    );
    for (let page = 0; page < 100; page++) {
      write(join(folder, `pages/s${section}/page-${page}.xnode`), pageWith(section + page === 0 ? "titel" : "title"));
    }
  }
  return install(folder);
}

function timeCheck(cwd) {
  const started = performance.now();
  const { stdout } = spawnSync(TSC, ["--runExternalCode"], { cwd, encoding: "utf8" });
  if (!/^[^\n]*titel[^\n]*\n$/.test(stdout))
    throw new Error(`tsc did not find just the one typo:\n${stdout.slice(0, 500)}`);
  return (performance.now() - started) / 1000;
}

async function timeEdits(folder) {
  const [editor, path, seconds] = [await openEditor(folder), "pages/s5/page-50.xnode", []];
  await editor.type(path, pageWith("title"));
  await editor.errorsIn(path);
  for (let edit = 0; edit < EDITS; edit++) {
    const started = performance.now();
    await editor.type(path, pageWith(`typo${edit}`));
    if (!String(await editor.errorsIn(path)).includes(`typo${edit}`)) throw new Error("The edit gave no diagnostic.");
    seconds.push((performance.now() - started) / 1000);
  }
  await editor.close();
  return median(seconds);
}

async function types(scratch) {
  const rows = [];
  for (const size of [1000, 10_000]) {
    const site = typedSite(join(scratch, `typed-${size}`), size);
    rows.push({ size, check: median([1, 2, 3].map(() => timeCheck(site))), edit: await timeEdits(site) });
  }
  printTable(
    ["templates", "tsc, s", "from an edit to its error, s"],
    rows.map(({ size, check, edit }) => [whole(size), check.toFixed(1), edit.toFixed(2)]),
  );
  const [small, large] = rows;
  verdict(`1,000 templates are checked in ${small.check.toFixed(1)} s; the target is 5`, small.check < 5);
  verdict(
    `10,000 take ${(large.check / small.check).toFixed(1)} × that; the target is 12`,
    large.check / small.check <= 12,
  );
  verdict(`among 1,000, an edit's error comes in ${small.edit.toFixed(2)} s; the target is 0.3`, small.edit < 0.3);
}

export const parts = { types };
