import { plainText } from "../../../http/response.ts";

const TITLES = { 400: "Bad Request", 413: "Content Too Large", 415: "Unsupported Media Type" };

/** What is wrong with a request's body. The message is the end of a sentence. */
export class BodyError extends Error {
  readonly status: keyof typeof TITLES;

  constructor(status: keyof typeof TITLES, reason: string) {
    super(reason);
    this.status = status;
  }

  toResponse(): Response {
    return plainText(this.status, `${TITLES[this.status]}: ${this.message}.`);
  }
}
