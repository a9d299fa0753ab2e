/** Runs groups of behaviours one after another. Gives "ok" or the failure for each, by its full name. */
export async function report(groups) {
  const results = {};
  for (const [group, behaviours] of Object.entries(groups)) {
    for (const [name, behaviour] of Object.entries(behaviours)) {
      let timer;
      const stuck = new Promise((_, reject) => {
        timer = setTimeout(() => reject(new Error("It never ended.")), 20_000);
      });
      try {
        await Promise.race([behaviour(), stuck]);
        results[`${group}: ${name}`] = "ok";
      } catch (error) {
        results[`${group}: ${name}`] = `${error}\n${error?.stack}`;
      }
      clearTimeout(timer);
    }
  }
  return results;
}
