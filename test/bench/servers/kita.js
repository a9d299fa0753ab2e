import { serve } from "@hono/node-server";
import { jsx, jsxs } from "@kitajs/html/jsx-runtime";
import { Hono } from "hono";
import { ITEMS, TITLE } from "../data.js";
import { host, port } from "./setup.js";

// These are the calls that JSX compiles to.
const Item = ({ item }) =>
  jsxs("li", {
    children: [
      jsx("a", { href: `/items/${item.id}`, safe: true, children: item.name }),
      jsx("span", { safe: true, children: item.note }),
    ],
  });
const Layout = ({ title, children }) =>
  `<!DOCTYPE html>${jsxs("html", { children: [jsx("head", { children: jsx("title", { safe: true, children: title }) }), jsx("body", { children })] })}`;

const app = new Hono().get("/page", (context) =>
  context.html(
    jsx(Layout, { title: TITLE, children: jsx("ul", { children: ITEMS.map((item) => jsx(Item, { item })) }) }),
  ),
);

serve({ fetch: app.fetch, port, hostname: host });
