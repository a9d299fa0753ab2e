import { createKey } from "../../core/keys.ts";

/** What a 304 leaves out about the file that it stands for. */
export interface UnsentFile {
  readonly etag: string;
  readonly type: string;
  readonly size: number;
  readonly isEncoded: boolean;
}

/** Set with a file's 304, so that `compress` can give it the headers that it would have given the file. */
export const NOT_MODIFIED = /* @__PURE__ */ createKey<UnsentFile>("not modified");
