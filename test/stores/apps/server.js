import { serve } from "utopia-fetch/node";
import { CLIENTS } from "./open.js";
import { sharedApp } from "./shared.js";

const { CLIENT, PLACE, PORT, HOST } = process.env;
const { open } = await CLIENTS[CLIENT](PLACE);
await serve(sharedApp(open), { port: Number(PORT), host: HOST });
