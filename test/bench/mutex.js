// Prints the nanoseconds for one turn of a lock. Each runs in a process of its own, as ours turns on Node's async hooks.
const [name, callers] = [process.argv[2], Number(process.argv[3])];
const { Mutex } = await import(name === "ours" ? "../../dist/src/concurrency/index.js" : "async-mutex");
const mutex = new Mutex();
const turn = name === "ours" ? (work) => mutex.synchronize(work) : (work) => mutex.runExclusive(work);
const TURNS = 200_000;

async function time() {
  let count = 0;
  async function call() {
    for (let index = 0; index < TURNS / callers; index++) await turn(async () => count++);
  }
  const started = performance.now();
  await Promise.all(Array.from({ length: callers }, call));
  return ((performance.now() - started) * 1e6) / count;
}

await time();
console.log(await time());
