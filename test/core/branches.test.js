import fc from "fast-check";
import { compose, controller, createApp, getLocalization, getVars, localization, mount } from "utopia-fetch";
import { createKey, getPathname, getPlatform, rewrite } from "utopia-fetch/layer";
import { serve } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { ask, requestFor, SEED } from "../sites.js";

const KEYS = [createKey("first"), createKey("second")];
const wrap = (layer) => (request, next) => layer(request, next);
async function pause(turns) {
  for (let turn = 0; turn < turns; turn++) await undefined;
}

/** Adds to what is there, so that a value which leaks from another branch shows. */
function mark(request, index, tag) {
  KEYS[index].set(request, `${KEYS[index].get(request) ?? ""}${tag}`);
  getVars(request)[`var${index}`] = `${getVars(request)[`var${index}`] ?? ""}${tag}`;
}

/** What the end of the stack sees, once the other branches have had time to disturb it. */
const leaf = controller().before(async ({ request, response, vars, body, succeed }) => {
  const data = await body();
  data.reads = (data.reads ?? 0) + 1;
  await pause(20);
  const locale = await (async () => getLocalization(request).locale)().catch(() => null);
  const page = [response.status, response.headers.get("x-page")];
  return succeed(
    [{ keys: KEYS.map((key) => key.get(request) ?? null), vars, path: getPathname(request), locale, page, data }],
    { status: 200 },
  );
});

const HANDS = {
  same: (request) => request,
  copy: ({ url }, branch) =>
    new Request(url, { method: "POST", headers: { "content-type": "application/json" }, body: `{"branch":${branch}}` }),
  rewrite: (request, branch) => rewrite(request, `/m/de/${branch}`),
};

/** With `only`, it calls `next` for that branch alone, and does all else as before. */
function brancher({ hands, isAtOnce, index }, tag, only) {
  return async (request, next) => {
    const answers = [];
    for (const [branch, hand] of hands.entries()) {
      const handed = HANDS[hand](request, branch);
      // A value that is set on the request itself also holds for a branch that is running with it.
      if (handed !== request || !isAtOnce) {
        KEYS[index].set(handed, `${tag}.${branch}`);
        getVars(handed)[`own${tag}`] = `${tag}.${branch}`;
      }
      if (only !== undefined && only !== branch) continue;
      const answer = next(handed);
      answers.push(isAtOnce ? answer : await answer);
    }
    const lists = (await Promise.all(answers)).map((response) => response.json());
    return Response.json((await Promise.all(lists)).flat());
  };
}

const STEPS = {
  set:
    ({ index, turns }, tag) =>
    async (request, next) => {
      await pause(turns);
      mark(request, index, tag);
      return next();
    },
  setAtOnce:
    ({ index }, tag) =>
    (request, next) => {
      mark(request, index, tag);
      return next();
    },
  setAfter:
    ({ index }, tag) =>
    async (request, next) => {
      const response = await next();
      mark(request, index, tag);
      return response;
    },
  rewrite: () => (request, next) => next(rewrite(request, `/m${getPathname(request)}`)),
  localize: () => localization({ locales: ["en", "de"] }),
  page: (_, tag) =>
    controller().before(({ response }) => {
      response.status++;
      response.headers.append("x-page", tag);
    }),
  branch: brancher,
};

const step = fc.record({
  kind: fc.constantFrom(...Object.keys(STEPS), "branch"),
  index: fc.nat(1),
  turns: fc.nat(6),
  hands: fc.array(fc.constantFrom(...Object.keys(HANDS)), { minLength: 2, maxLength: 3 }),
  isAtOnce: fc.boolean(),
  /** How this step and the rest of its group are put together. */
  joins: fc.constantFrom("plain", "plain", "wrap", "compose", "mount"),
});
const stacks = fc
  .array(step, { minLength: 2, maxLength: 7, size: "max" })
  .filter((steps) => [1, 2].includes(steps.filter(({ kind }) => kind === "branch").length));

/** `choices` has one branch for each layer that branches. Without it, all are taken. */
function appOf(steps, choices = []) {
  const left = [...choices];
  const layers = steps.map((each, tag) =>
    STEPS[each.kind](each, `${tag}`, each.kind === "branch" ? left.shift() : undefined),
  );
  const stack = [];
  for (let index = 0; index < layers.length; index++) {
    const { joins } = steps[index];
    if (joins === "plain") stack.push(layers[index]);
    else if (joins === "wrap") stack.push(wrap(layers[index]));
    else {
      const group = layers.slice(index, ++index + 1);
      // Each path gets the prefix first, so that the mount always runs.
      const prefix = (request, next) => next(rewrite(request, `/in${getPathname(request)}`));
      stack.push(joins === "mount" ? compose(prefix, mount("/in", ...group)) : wrap(compose(...group)));
    }
  }
  return createApp(...stack, leaf);
}

function choicesOf(steps) {
  return steps
    .filter(({ kind }) => kind === "branch")
    .reduce((lists, { hands }) => lists.flatMap((list) => hands.map((_, branch) => [...list, branch])), [[]]);
}

const POST = { method: "POST", headers: { "content-type": "application/json" }, body: '{"sent":1}' };

test.each(["fetch", "serve"])(
  "each branch of a random stack gets what it would have got alone, under %s",
  async (host) => {
    let current;
    const server = await serve(
      createApp((request) => current.fetch(request)),
      { port: 0, host: "127.0.0.1" },
    );
    onTestFinished(() => server.close({ deadline: 0 }));
    async function leavesOf(app) {
      current = app;
      const response = await (host === "serve"
        ? fetch(`${server.url}/de/start`, POST)
        : app.fetch(new Request("http://site.test/de/start", POST)));
      return response.json();
    }
    await fc.assert(
      fc.asyncProperty(stacks, async (steps) => {
        const alone = [];
        for (const choices of choicesOf(steps)) alone.push(...(await leavesOf(appOf(steps, choices))));
        expect(alone).toHaveLength(choicesOf(steps).length);
        expect(await leavesOf(appOf(steps))).toEqual(alone);
      }),
      { ...SEED, numRuns: host === "serve" ? 100 : 500 },
    );
  },
  120_000,
);

const [KEY] = KEYS;
const show = (request) => Response.json([KEY.get(request) ?? null, getVars(request)]);
const setBelow = async (request, next) => {
  await pause(1);
  const response = await next();
  mark(request, 0, "below");
  return response;
};

test.each(Object.keys(HANDS))(
  "after next, a layer reads what was set below a request that it handed on as: %s",
  async (hand) => {
    const reader = async (request, next) => {
      const vars = getVars(request);
      await next(HANDS[hand](request, 0));
      return Response.json([KEY.get(request), vars]);
    };
    expect(await (await ask(createApp(reader, setBelow, show), "/")).json()).toEqual(["below", { var0: "below" }]);
  },
);

test("what a layer sets between two calls at once holds for the second", async () => {
  const both = async (request, next) => {
    const first = next();
    mark(request, 0, "between");
    await pause(10);
    return (await Promise.all([first, next()]))[1];
  };
  expect(await (await ask(createApp(both, setBelow, show), "/")).json()).toEqual(["between", { var0: "between" }]);
});

test("the first call hands on the very request, and a later one its own properties", async () => {
  const seen = [];
  const twice = async (request, next) => {
    seen.push(Object.assign(request, { user: "ada" }));
    await next();
    return next();
  };
  await ask(
    createApp(twice, (request) => show(seen[seen.push(request) - 1])),
    "/",
  );
  expect(seen.map((request) => [request === seen[0], request.user])).toEqual([
    [true, "ada"],
    [true, "ada"],
    [false, "ada"],
  ]);
});

test("one constant request that is handed on for every visitor carries no state between them", async () => {
  const constant = requestFor("/constant");
  const count = (request) => {
    mark(request, 0, "x");
    return show(request);
  };
  const app = createApp((_request, next) => next(constant), count);
  for (const _ of [1, 2, 3]) expect(await (await ask(app, "/")).json()).toEqual(["x", { var0: "x" }]);
});

test("what is set before an app is called holds in it, and the app still gets its bindings", async () => {
  const request = requestFor("/");
  KEY.set(request, "early");
  const app = createApp((inner) => Response.json([KEY.get(inner), getPlatform(inner).env.NAME]));
  expect(await (await app.fetch(request, { NAME: "bound" })).json()).toEqual(["early", "bound"]);
});

test("with one call, a copy shares vars with the layer while it runs and after it has answered", async () => {
  let inner;
  const slow = (request) => {
    inner = Object.assign(getVars(request), { user: "ada" });
    return pause(50).then(() => show(request));
  };
  const timeout = async (request, next) => {
    const answer = next(new Request(request));
    await pause(5);
    const early = getVars(request).user;
    await answer;
    inner.late = true;
    return Response.json([early, getVars(request)]);
  };
  expect(await (await ask(createApp(timeout, slow), "/")).json()).toEqual(["ada", { user: "ada", late: true }]);
});

const markPath = async (request) => {
  mark(request, 0, getPathname(request));
  const pull = (stream) => stream.close(stream.enqueue(new TextEncoder().encode(KEY.get(request))));
  return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
};

test.each([true, false])(
  "two requests that a layer made keep their own values afterwards, at once: %s",
  async (isAtOnce) => {
    const both = async (request, next) => {
      const copies = ["/a", "/b"].map((path) => rewrite(request, path));
      if (isAtOnce) await Promise.all(copies.map(next));
      else for (const copy of copies) await next(copy);
      return Response.json(copies.map((copy) => [KEY.get(copy), getVars(copy).var0]));
    };
    expect(await (await ask(createApp(both, markPath), "/")).json()).toEqual([
      ["/a", "/a"],
      ["/b", "/b"],
    ]);
  },
);

test.each(["same", "rewrite"])(
  "the layers above, and its stream, read the branch whose answer is returned: %s",
  async (hand) => {
    const outer = async (request, next) =>
      Response.json([await (await next()).text(), KEY.get(request), getVars(request).var0]);
    const first = async (request, next) => {
      const answer = await next(hand === "same" ? request : rewrite(request, "/main"));
      await next(rewrite(request, "/side"));
      return new Response(answer.body, answer);
    };
    expect(await (await ask(createApp(outer, first, markPath), "/main")).json()).toEqual(["/main", "/main", "/main"]);
  },
);
