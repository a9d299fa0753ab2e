import { decodeHTML } from "entities/decode";
import { multipartOf } from "./multipart.ts";

/** What the test client types or chooses in a form, by field name. `true` and `false` tick and untick a checkbox. */
export type FormValues = Readonly<Record<string, string | number | boolean | File | readonly (string | File)[]>>;

export interface Submission {
  readonly url: URL;
  readonly method: "GET" | "POST";
  readonly body?: Blob | URLSearchParams;
}

/** The request that a browser would make for a form, or for the form of one of its buttons. */
export function submissionOf(element: Element, values: FormValues, page: URL): Submission {
  const form = formOf(element);
  if (!form) throw new Error(`<${element.localName}> is not a form, or a button of one.`);
  const button = element === form ? undefined : element;
  const setting = (name: string): string => button?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
  const entries = entriesOf(form, button, values).map(
    ([name, value]) => [name, typeof value === "string" ? value.replace(/\r\n?|\n/g, "\r\n") : value] as const,
  );
  const url = new URL(setting("action"), page);

  const isPost = setting("method").toLowerCase() === "post";
  if (isPost && setting("enctype").toLowerCase() === "multipart/form-data") {
    return { url, method: "POST", body: multipartOf(entries) };
  }
  const body = new URLSearchParams(
    entries.map(([name, value]) => [name, typeof value === "string" ? value : value.name]),
  );
  if (isPost) return { url, method: "POST", body };
  url.search = String(body);
  return { url, method: "GET" };
}

function formOf(element: Element): Element | null {
  const id = element.getAttribute("form");
  return id ? element.ownerDocument.getElementById(id) : element.closest("form");
}

function entriesOf(form: Element, button: Element | undefined, values: FormValues): [string, string | File][] {
  const fields = [
    ...form.ownerDocument.querySelectorAll("input[name], select[name], textarea[name], button[name]"),
  ].filter((field) => formOf(field) === form && !field.closest("[disabled]"));
  const names = [...new Set(fields.map((field) => field.getAttribute("name") ?? ""))];
  const unknown = Object.keys(values).find((name) => !names.includes(name));
  if (unknown) throw new Error(`The form has no field "${unknown}". It has: ${names.join(", ") || "none"}.`);

  const written = new Set<string>();
  return fields.flatMap((field) => {
    const name = field.getAttribute("name") ?? "";
    const given = Object.hasOwn(values, name) ? values[name] : undefined;
    const isTick = typeof given === "boolean";
    if (given !== undefined && !isTick && written.has(name)) return [];
    written.add(name);
    const chosen = given === undefined || isTick ? ownValues(field, button, given) : [given].flat();
    return chosen.map((value): [string, string | File] => [name, typeof value === "number" ? String(value) : value]);
  });
}

function ownValues(field: Element, button: Element | undefined, ticked: boolean | undefined): (string | File)[] {
  const value = field.getAttribute("value");
  const type = field.localName === "input" ? (field.getAttribute("type") ?? "").toLowerCase() : field.localName;
  if (type === "checkbox" || type === "radio") return (ticked ?? field.hasAttribute("checked")) ? [value ?? "on"] : [];
  if (type === "file") return [new File([], "")];
  if (/^(?:button|submit|reset|image)$/.test(type)) return field === button ? [value ?? ""] : [];
  // linkedom leaves a textarea's entities as they were typed.
  if (type === "textarea") return [decodeHTML(field.textContent ?? "").replace(/^\n/, "")];
  if (type !== "select") return [value ?? ""];

  const options = [...field.querySelectorAll("option:not([disabled])")];
  const selected = options.filter((option) => option.hasAttribute("selected"));
  const chosen = field.hasAttribute("multiple")
    ? selected
    : selected.length > 0
      ? selected.slice(-1)
      : options.slice(0, 1);
  return chosen.map((option) => option.getAttribute("value") ?? (option.textContent ?? "").trim());
}
