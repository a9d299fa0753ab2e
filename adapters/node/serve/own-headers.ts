/**
 * node-server's `Response` keeps the very `Headers` that it is given, where the platform's copies them. A cookie
 * that a layer added for one visitor would then reach all whose responses share that object.
 */
export function copyGivenHeaders(): void {
  const Lazy = Response;

  class Copying extends Lazy {
    constructor(body?: BodyInit | null, init?: ResponseInit) {
      const isShared = init && !(init instanceof Lazy) && init.headers instanceof Headers;
      super(
        body,
        isShared ? { status: init.status, statusText: init.statusText, headers: new Headers(init.headers) } : init,
      );
    }

    static override [Symbol.hasInstance](value: unknown): boolean {
      // biome-ignore lint/complexity/noThisInStatic: a subclass inherits this method, and must test for itself
      return this === Copying ? value instanceof Lazy : Function.prototype[Symbol.hasInstance].call(this, value);
    }
  }
  Object.defineProperty(Copying, "name", { value: "Response" });
  Object.defineProperty(globalThis, "Response", { value: Copying });
}
