// What every contender serves.
export const SECRET = "a secret for the benchmark, and nothing else";
export const TITLE = "Fish & Chips";
export const MESSAGE = { message: "Hello, World!", id: 42, tags: ["a", "b"] };
export const ITEMS = Array.from({ length: 50 }, (_, index) => ({
  id: 1000 + index,
  name: `Item number ${index}`,
  note: index % 5 === 0 ? `Salt & <vinegar> on "${index}"` : `A plain note about item ${index}`,
}));
