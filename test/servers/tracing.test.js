import { afterAll, beforeAll, expect, test } from "vitest";
import { utopiaServing } from "../cli/command.js";
import { install } from "../mapper/project.js";
import { folderWith } from "../sites.js";
import { startPostgres } from "./databases.js";

let database;
beforeAll(async () => {
  database = await startPostgres();
});
afterAll(() => database?.remove());

const siteWith = (instrumentations) =>
  install(
    folderWith({
      "package.json": '{ "type": "module", "utopia": { "instrument": true, "worker": false } }',
      "instrument.ts": `import { registerInstrumentations } from "@opentelemetry/instrumentation";
        import { HttpInstrumentation } from "@opentelemetry/instrumentation-http";
        import { PgInstrumentation } from "@opentelemetry/instrumentation-pg";
        import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
        export const exporter = new InMemorySpanExporter();
        new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
        registerInstrumentations({ instrumentations: [${instrumentations}] });`,
      "lib/pool.ts": `import { Pool } from "pg";
        export const pool = new Pool({ host: "127.0.0.1", port: ${database.port}, user: "postgres" });`,
      "pages/teams/[team]/index.xnode": `<?import { pool } from "../../../lib/pool.ts" ?>#{(await pool.query("SELECT $1::text AS name", [params.team])).rows[0].name}`,
      "app.ts": `import { content, createApp, mount } from "utopia-fetch";
        import { tracing } from "utopia-fetch/otel";
        import { exporter } from "./instrument.ts";
        const spans = () => Response.json(exporter.getFinishedSpans().map((span) => ({
          name: span.name, path: span.attributes["url.path"], id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId, scope: span.instrumentationScope.name,
        })));
        export default (site) => createApp(mount("/spans", spans), tracing(), content(site));`,
    }),
    "@opentelemetry",
    "pg",
  );

test.each([
  ["start", "new PgInstrumentation()", "utopia-fetch"],
  ["start", "new PgInstrumentation(), new HttpInstrumentation()", "@opentelemetry/instrumentation-http"],
  ["dev", "new PgInstrumentation(), new HttpInstrumentation()", "@opentelemetry/instrumentation-http"],
])(
  "under %s, with %s, a request has one span, named by its route, with pg's under it",
  async (command, instrumentations, scope) => {
    const { get } = await utopiaServing(command, siteWith(instrumentations));
    const teams = ["a", "b", "c"];
    await Promise.all(
      teams.map(async (team) => expect((await get(`/teams/${team}/`)).text).toMatch(new RegExp(`^${team}`))),
    );
    const spans = JSON.parse((await get("/spans")).text);
    for (const team of teams) {
      const own = spans.filter(({ path }) => path === `/teams/${team}/`);
      expect(own).toMatchObject([{ name: "GET /teams/:team/", scope }]);
      expect(spans.filter(({ parent, name }) => parent === own[0].id && name.startsWith("pg.query"))).toHaveLength(1);
    }
  },
  60_000,
);
