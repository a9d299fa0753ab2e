import { controller } from "utopia-fetch";

const teas = [
  { leaf: "green", celsius: 75, minutes: 2 },
  { leaf: "oolong", celsius: 90, minutes: 3 },
  { leaf: "black", celsius: 95, minutes: 4 },
];

// /api/teas, and /api/teas/green
export default controller()
  .get("teas", ({ succeed }) => succeed(teas))
  .get("teas/:leaf", ({ params, succeed, fail }) => {
    const tea = teas.find(({ leaf }) => leaf === params.leaf);
    return tea ? succeed(tea) : fail(404, { error: "There is no such tea." });
  });
