/** From `utopia dev` to a process that is standing by. */
export interface Order {
  readonly root: string;
  readonly env: NodeJS.ProcessEnv;
  /** Names this loading of the site. A page from any other reloads itself. */
  readonly generation: string;
}

export type Outcome = { readonly port: number } | { readonly failure: string };

/** From that process back: how the loading ended, or a module that it read. */
export type Report = Outcome | { readonly loaded: string };
