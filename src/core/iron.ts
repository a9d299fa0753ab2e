/** Makes and opens iron seals with the format's default algorithms. `ttl` is in milliseconds. */
export interface Iron {
  seal(value: object, secret: string, ttl: number): Promise<string>;
  /** Rejects a seal that is damaged, foreign or expired. */
  unseal(seal: string, secret: string): Promise<unknown>;
}

/** A server may put a quicker implementation here than Web Crypto allows. */
export const host: { iron?: Iron } = {};
