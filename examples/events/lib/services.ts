import { getVars, type Layer } from "utopia-fetch";
import { query } from "#storage";
import { Events } from "./events.ts";
import { Users } from "./users.ts";

declare module "utopia-fetch" {
  interface SiteVars {
    events: Events;
    users: Users;
  }
}

/** Gives every action and template the app's data, in `vars`. */
export const services: Layer = (request, next) => {
  const vars = getVars(request);
  vars.events = new Events(query);
  vars.users = new Users(query);
  return next();
};
