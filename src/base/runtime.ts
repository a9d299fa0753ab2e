export const onWorkerd: boolean = globalThis.navigator?.userAgent === "Cloudflare-Workers";
export const onDeno: boolean = "Deno" in globalThis;
export const onBun: boolean = "Bun" in globalThis;
