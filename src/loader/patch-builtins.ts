// An instrumentation patches one of Node's modules only once `require` asks for it, and an `import` does not.
import { createRequire, syncBuiltinESMExports } from "node:module";

const load = createRequire(import.meta.url);
load("http");
load("https");
syncBuiltinESMExports();
