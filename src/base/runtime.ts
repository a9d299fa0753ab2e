export const onWorkerd: boolean = globalThis.navigator?.userAgent === "Cloudflare-Workers";
