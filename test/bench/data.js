// What every contender serves.
export const SECRET = "a secret for the benchmark, and nothing else";
export const TITLE = "Fish & Chips";
export const MESSAGE = { message: "Hello, World!", id: 42, tags: ["a", "b"] };
export const ITEMS = Array.from({ length: 50 }, (_, index) => ({
  id: 1000 + index,
  name: `Item number ${index}`,
  note: index % 5 === 0 ? `Salt & <vinegar> on "${index}"` : `A plain note about item ${index}`,
}));
export const WORLD_TITLE = "Fisch & Pommes · フィッシュ";
export const WORLD_ITEMS = ITEMS.map(({ id }, index) => ({
  id,
  name: index % 2 === 0 ? `Größe Nummer ${index}` : `商品番号 ${index}`,
  note:
    index % 5 === 0
      ? `Süß & <würzig> für "${index}"`
      : index % 2 === 0
        ? `Eine schöne Notiz über Stück ${index}`
        : `商品 ${index} についての簡単なメモ`,
}));
export const EVENTS = new Map([["jazz", { title: "Jazz & Blues", items: ITEMS.slice(0, 5) }]]);
export const SIGN_UP = { name: "Zoë Lovelace", email: "zoe@example.com", city: "Köln", note: "Tea & cake, please!" };
/** What each of three layers of a user's reads from the request, and sets on the response. */
export const PASSED_HEADERS = [
  ["accept", "x-accept"],
  ["accept-language", "x-language"],
  ["accept-encoding", "x-encoding"],
];
