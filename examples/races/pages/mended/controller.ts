import { controller } from "utopia-fetch";
import { Mutex, watch } from "utopia-fetch/concurrency";
import { record } from "../../lib/ledger.ts";

const poll = watch({ votes: 0 }, { name: "poll" });
const voting = new Mutex();

export default controller()
  .post("votes", ({ succeed }) =>
    voting.synchronize(async () => {
      const votes = poll.votes + 1;
      await record(votes);
      poll.votes = votes;
      return succeed({ votes });
    }),
  )
  .get("votes", ({ succeed }) => succeed({ votes: poll.votes }));
