import { detector } from "./detector.js";
import { exploring } from "./explore.js";
import { interleavings } from "./interleavings.js";
import { monitor } from "./monitor.js";
import { mutex } from "./mutex.js";
import { queue } from "./queue.js";
import { tasking } from "./task.js";

export const groups = { task: tasking, mutex, monitor, queue, detector, scheduler: exploring, interleavings };
