import type { Hole } from "../tokens.ts";
import { escaperCall, type Piece, refuse } from "./piece.ts";

type State = "code" | '"' | "'" | "`" | "line comment" | "block comment" | "regexp" | "class" | "unknown";

/** After one of these words a slash starts a regular expression. */
const OPERATOR_WORD = /^(?:await|case|delete|do|else|in|instanceof|new|of|return|throw|typeof|void|yield)$/;
const CODE_TOKEN = /\s+|\d[\w.]*|#?[\w$\x80-\uffff]+|\.\.\.|\+\+|--|\/[/*]|<!--|./sy;

/** Follows a script's text far enough to know whether a hole stands in code, in a string, or somewhere unsafe. */
export class ScriptPlace {
  #state: State;
  /** The last token of code. A property's name keeps its dot. */
  #last = "";
  #slashDivides = false;
  #escaped = false;
  #tail = "";
  /** For each open `(`, whether it is the head of a statement; for each open `{`, whether it is a `${`. */
  readonly #parentheses: boolean[] = [];
  readonly #braces: boolean[] = [];

  readonly #isJson: boolean;
  readonly #isInElement: boolean;

  constructor(language: "javascript" | "json" | undefined, isInElement = true) {
    this.#isInElement = isInElement;
    this.#isJson = language === "json";
    this.#state = language ? "code" : "unknown";
  }

  /** Whether the text so far leaves nothing open that later text could be caught in. */
  get allowsStatements(): boolean {
    return this.#state === "code" || this.#state === "unknown";
  }

  giveUp(): void {
    this.#state = "unknown";
  }

  read(text: string): void {
    this.#tail = (this.#tail + text).slice(-8);
    for (let offset = 0; offset < text.length && this.#state !== "unknown"; ) {
      offset += this.#state === "code" ? this.#readCode(text, offset) : this.#readQuoted(text, offset);
    }
  }

  place(hole: Hole): Piece[] {
    const [state, tail] = [this.#state, this.#tail];
    this.#tail = "";
    if (state === "code") {
      this.#slashDivides = true;
      // "1-" and "-1" would make "1--1".
      return [tail.endsWith("-") ? " " : "", escaperCall(this.#isJson ? "jsonValue" : "scriptValue", hole)];
    }
    const isInString = state === '"' || state === "'" || state === "`";
    if (isInString && !this.#escaped && !(this.#isInElement && couldComplete(tail, "</script", "<script", "<!--"))) {
      return [escaperCall("scriptString", hole)];
    }
    const place = isInString ? 'after "<" or "\\" in a script\'s string' : PLACES[state];
    return [refuse(hole, place ?? "in a script's comment", "Give it to a variable first: const value = #{…};")];
  }

  #readCode(text: string, offset: number): number {
    CODE_TOKEN.lastIndex = offset;
    const token = CODE_TOKEN.exec(text)?.[0] ?? "";
    if (token === "//" || token === "<!--") this.#state = "line comment";
    else if (token === "/*") this.#state = "block comment";
    else if (token.trim()) this.#readToken(token);
    return token.length;
  }

  #readToken(token: string): void {
    const last = this.#last;
    const divides = this.#slashDivides;
    const word = last === "." ? `.${token}` : token;
    this.#last = word;
    this.#slashDivides = /^[#\w$\x80-\uffff\]"'`]|^\+\+|^--/.test(token) && !OPERATOR_WORD.test(word);

    if (token === '"' || token === "'" || token === "`") this.#state = token;
    else if (token === "(") this.#parentheses.push(/^(?:if|for|while|with)$/.test(last));
    else if (token === ")") this.#slashDivides = !this.#parentheses.pop();
    else if (token === "{") this.#braces.push(false);
    else if (token === "}") this.#closeBrace();
    // Only a full parse can tell whether a slash divides after a brace, or after a word that can be a variable.
    else if (token === "/" && !divides) this.#state = /^(?:\}|of|await|yield)$/.test(last) ? "unknown" : "regexp";
  }

  #closeBrace(): void {
    const endsSubstitution = this.#braces.pop();
    if (endsSubstitution) this.#state = "`";
  }

  #readQuoted(text: string, offset: number): number {
    const [state, character] = [this.#state, text[offset]];
    if (state === "line comment") {
      if (/[\n\r\u2028\u2029]/.test(character ?? "")) this.#state = "code";
    } else if (state === "block comment") {
      if (text.startsWith("*/", offset)) return this.#enter("code", 2);
    } else if (this.#escaped || character === "\\") this.#escaped = !this.#escaped;
    else if (state === "`" && text.startsWith("${", offset)) {
      this.#braces.push(true);
      this.#slashDivides = false;
      return this.#enter("code", 2);
    } else if (character === state || (state === "regexp" && character === "/")) {
      this.#slashDivides = true;
      this.#state = "code";
    } else if (state === "regexp" && character === "[") this.#state = "class";
    else if (state === "class" && character === "]") this.#state = "regexp";
    else if (character === "\n" && state !== "`") this.#state = "unknown";
    return 1;
  }

  #enter(state: State, length: number): number {
    this.#state = state;
    return length;
  }
}

const PLACES: Partial<Record<State, string>> = {
  regexp: "in a regular expression",
  class: "in a regular expression",
  unknown: "in a script that cannot be followed as JavaScript or JSON up to here",
};

/** Whether a text ends with the start of one of these words, which a value could then complete. */
export function couldComplete(text: string, ...words: string[]): boolean {
  const start = text.lastIndexOf("<");
  return start >= 0 && words.some((word) => word.startsWith(text.slice(start).toLowerCase()));
}
