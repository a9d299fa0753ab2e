import { Actor } from "utopia-fetch/actor";

export const fixture = (name) => new URL(`../fixtures/${name}`, import.meta.url);

/** An actor that plays one of the parts in fixtures/roles.js. */
export const spawn = (...args) => Actor.spawn(fixture("roles.js"), { args });
