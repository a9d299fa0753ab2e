import app from "./express-app.js";
import { host, port } from "./setup.js";

app.listen(port, host);
