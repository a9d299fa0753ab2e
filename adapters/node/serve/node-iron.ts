import Hapi from "@hapi/iron";
import type { Iron } from "../../../src/core/iron.ts";

const OPTIONS = { ...Hapi.defaults, timestampSkewSec: 0 };

/** The same seals through `node:crypto`, which on Node takes a fraction of Web Crypto's time. */
export const nodeIron: Iron = {
  seal: (value, secret, ttl) => Hapi.seal(value, secret, { ...OPTIONS, ttl }),
  unseal: (seal, secret) => Hapi.unseal(seal, secret, OPTIONS),
};
