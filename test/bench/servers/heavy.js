/** Keeps its thread busy for 50 ms. */
export default function heavy() {
  const end = performance.now() + 50;
  let turns = 0;
  while (performance.now() < end) turns++;
  return Response.json({ turns });
}
