/** Tells a standby process which site to load. */
export interface LoadCommand {
  readonly root: string;
  readonly env: NodeJS.ProcessEnv;
  /** Identifies this load of the site. A page from any other load reloads itself. */
  readonly generation: string;
}

export type Outcome = { readonly port: number } | { readonly failure: string };

/** From `utopia dev` to a site's process: load the site, look at its files afresh, begin to stop, or close and exit. */
export type Command = LoadCommand | { readonly refresh: true } | { readonly stop: "begin" | "close" };

/** From that process back: how the loading ended, a module that it read, that it has refreshed, or that the site has an `onClose`. */
export type Report = Outcome | { readonly loaded: string } | { readonly refreshed: true } | { readonly closes: true };

/** The site's own code may use the same channel, as `process.send("ready")` does for PM2. So ours are wrapped. */
export function wrap<Message extends Command | Report>(message: Message): { utopia: Message } {
  return { utopia: message };
}

export function unwrap<Message extends Command | Report>(message: unknown): Message | undefined {
  return (message as { utopia?: Message } | null)?.utopia;
}
