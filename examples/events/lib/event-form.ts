import type { Translate } from "utopia-fetch";
import { z } from "zod";
import { slugOf } from "./events.ts";
import { imageTypeOf } from "./images.ts";

const MAX_IMAGE_MEGABYTES = 2;

/** The schema of the form for an event, with its problems in the visitor's language. */
export function eventForm(t: Translate) {
  const text = (max: number) =>
    z.string(t("problem.required")).trim().min(1, t("problem.required")).max(max, t("problem.tooLong", { max }));

  return z.object({
    title: text(80).refine(slugOf, t("problem.noWords")),
    starts: z.string(t("problem.date")).pipe(z.iso.datetime({ local: true, precision: -1, error: t("problem.date") })),
    venue: text(80),
    description: text(2000),
    image: z
      .file(t("problem.imageType"))
      .max(MAX_IMAGE_MEGABYTES * 2 ** 20, t("problem.imageSize", { max: MAX_IMAGE_MEGABYTES }))
      .refine(imageTypeOf, t("problem.imageType"))
      .optional(),
    removeImage: z.stringbool().default(false),
  });
}
