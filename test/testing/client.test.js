import { controller, createApp } from "utopia-fetch";
import { createClient } from "utopia-fetch/testing";
import { expect, test } from "vitest";

const FORMS = `<form id="all" method="post" action="echo">
  <input name="text" value="a&amp;b"><input name="off" disabled><fieldset disabled><input name="inside"></fieldset>
  <input type="checkbox" name="ticked" checked><input type="checkbox" name="unticked" value="x">
  <input type="radio" name="pick" value="1"><input type="radio" name="pick" value="2" checked>
  <select name="one"><option>first<option value="2">second</select><select name="many" multiple><option selected>a<option>b<option selected>c</select>
  <textarea name="area">\n&lt;1\n2</textarea><button name="go" value="yes">Go</button>
</form><input form="all" name="outside" value="o">
<form id="search" action="/query?old"><input name="q"></form>
<form id="upload" method="post" action="/echo" enctype="multipart/form-data"><input type="file" name="file"></form><a href="query?a=1#top">link</a>`;

const respond = (status, headers) => () => new Response(null, { status, headers });
const app = createApp(
  controller()
    .get("index", () => new Response(FORMS, { headers: { "content-type": "text/html" } }))
    .post("echo", async ({ body, succeed }) =>
      succeed(JSON.stringify(await body(), (_, value) => (value instanceof File ? `file ${value.name}` : value))),
    )
    .on("**/query", ({ url, request, succeed }) => succeed([request.method, url.search, request.headers.get("cookie")]))
    .on(
      "set",
      respond(303, [
        ["set-cookie", "a=1"],
        ["set-cookie", "b=2; Path=/deep"],
        ["location", "/query"],
      ]),
    )
    .get("unset", respond(302, { "set-cookie": "a=; Max-Age=0", location: "/deep/query" }))
    .post("keep", respond(308, { location: "/query" }))
    .get("away", respond(302, { location: "https://elsewhere.test/" }))
    .get("loop", respond(302, { location: "/loop" })),
);

test("cookies are kept, by path and until they expire, and redirects are followed", async () => {
  const client = createClient(app);
  expect((await client.fetch("/set", { method: "POST", body: "a" })).json()).toEqual(["GET", "", "a=1"]);
  const page = await client.get("/unset");
  expect([page.url.pathname, page.json()]).toEqual(["/deep/query", ["GET", "", "b=2"]]);
  expect((await client.fetch("/keep", { method: "POST" })).json()[0]).toBe("POST");
  expect([(await client.get("/away")).status, (await client.fetch("/set", { redirect: "manual" })).status]).toEqual([
    302, 303,
  ]);
  await expect(client.get("/loop")).rejects.toThrow(/still redirects/);
});

test("a form is sent as a browser would send it", async () => {
  const page = await createClient(app).get("/");
  const usual = { text: "a&b", ticked: "on", pick: "2", one: "first", many: ["a", "c"], area: "<1\r\n2", outside: "o" };
  expect((await page.submit("#all")).json()).toEqual(usual);
  const filled = await page.submit("#all button", { text: 7, ticked: false, unticked: true, pick: "1", many: ["b"] });
  expect(filled.json()).toEqual({
    ...usual,
    text: "7",
    ticked: undefined,
    unticked: "x",
    pick: "1",
    many: "b",
    go: "yes",
  });
  expect((await page.submit("#search", { q: "a b" })).json()).toEqual(["GET", "?q=a+b", null]);
  expect((await page.submit("#upload", { file: new File(["a"], "a.txt") })).json()).toEqual({ file: "file a.txt" });
  expect((await page.click("a")).json()[1]).toBe("?a=1");
});

test("a mistake in a test is named", async () => {
  const page = await createClient(app).get("/");
  await expect(page.submit("#none")).rejects.toThrow(/Nothing matches "#none" in \//);
  await expect(page.submit("#search", { query: "" })).rejects.toThrow(/no field "query". It has: q/);
});

test("get sends the headers that it is given", async () => {
  const client = createClient(createApp(({ headers }) => new Response(headers.get("x-a"))));
  expect((await client.get("/", { headers: { "x-a": "1" } })).text).toBe("1");
});
