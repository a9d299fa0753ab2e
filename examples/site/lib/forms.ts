import type { Word } from "./words.ts";

/** A form that is shown again: what was typed, and what is wrong with each field. */
export interface Form {
  values: Record<string, string>;
  problems: Record<string, Word>;
}

const RULES = {
  name: { shortest: 1, longest: 40, problem: "needsName" },
  message: { shortest: 3, longest: 280, problem: "needsMessage" },
} as const;

export function readForm(body: Record<string, unknown>, fields: (keyof typeof RULES)[]): Form {
  const form: Form = { values: {}, problems: {} };
  for (const field of fields) {
    const { shortest, longest, problem } = RULES[field];
    const sent = body[field];
    const value = typeof sent === "string" ? sent.trim() : "";
    form.values[field] = value;
    if (value.length < shortest || value.length > longest) form.problems[field] = problem;
  }
  return form;
}

export function isValid({ problems }: Form): boolean {
  return Object.keys(problems).length === 0;
}
