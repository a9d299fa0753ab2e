import { controller } from "utopia-fetch";
import { watch } from "utopia-fetch/concurrency";
import { record } from "../../lib/ledger.ts";

const poll = watch({ votes: 0 }, { name: "poll" });

// Wrong on purpose: every request that arrives during the await reads the same count.
export default controller()
  .post("votes", async ({ succeed }) => {
    const votes = poll.votes + 1;
    await record(votes);
    poll.votes = votes;
    return succeed({ votes });
  })
  .get("votes", ({ succeed }) => succeed({ votes: poll.votes }));
