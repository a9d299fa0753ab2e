import { actors } from "./actor.js";
import { isolating } from "./isolate.js";
import { values } from "./values.js";

export const groups = { actor: actors, values, isolate: isolating };
