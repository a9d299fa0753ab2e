declare module "utopia:site" {
  /** The site that the Vite plugin has compiled. */
  export const site: import("utopia-fetch").Site;
  export default site;
}
