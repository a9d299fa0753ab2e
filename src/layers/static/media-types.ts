import { mimes } from "mrmime";
import { checkOption } from "../../base/options.ts";

/**
 * The files that `staticFiles` serves: a group such as `images`, an extension, or a map from extensions to media types.
 */
export type FileType =
  | "all"
  | "images"
  | "fonts"
  | "media"
  | "xiph"
  | "text"
  | "archives"
  | (string & {})
  | Readonly<Record<string, string>>;

/** Common on websites, but missing from mrmime, which leaves out the `x-` and vendor types. */
const MORE_TYPES: Readonly<Record<string, string>> = {
  "7z": "application/x-7z-compressed",
  avi: "video/x-msvideo",
  bz2: "application/x-bzip2",
  docx: "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
  eot: "application/vnd.ms-fontobject",
  flac: "audio/flac",
  ico: "image/x-icon",
  m3u8: "application/vnd.apple.mpegurl",
  m4v: "video/mp4",
  mkv: "video/x-matroska",
  pptx: "application/vnd.openxmlformats-officedocument.presentationml.presentation",
  tar: "application/x-tar",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  xz: "application/x-xz",
};

const GROUPS = {
  all: /./,
  images: /^image\//,
  fonts: /^font\/|fontobject$/,
  media: /^(?:audio|video)\/|mpegurl$|\/ogg$/,
  xiph: /\/(?:ogg|flac|xspf\+xml)$/,
  text: /^text\/|^application\/(?:.*\+)?(?:json|xml)$/,
  archives: /\/(?:g?zip|x-(?:tar|bzip2|xz|7z-compressed))$/,
};

/** Gives a path's `Content-Type`, or nothing when `types` leaves that kind of file out. */
export function mediaTypes(types: FileType | readonly FileType[]): (path: string) => string | undefined {
  const known = new Map(Object.entries({ ...mimes, ...MORE_TYPES }));
  const chosen = new Map<string, string>();
  const list: readonly FileType[] = Array.isArray(types) ? types : [types as FileType];
  for (const type of list) {
    for (const [extension, mediaType] of entriesOf(type, known)) {
      const needsCharset = mediaType.startsWith("text/") && !mediaType.includes(";");
      chosen.set(tidy(extension), needsCharset ? `${mediaType}; charset=utf-8` : mediaType);
    }
  }
  const unknown = list.includes("all") ? "application/octet-stream" : undefined;
  return (path) => chosen.get(path.slice(extensionAt(path) + 1).toLowerCase()) ?? unknown;
}

/** Where the dot before a path's extension stands, or the path's length if it has none. */
export function extensionAt(path: string): number {
  const dot = path.lastIndexOf(".");
  return dot > path.lastIndexOf("/") ? dot : path.length;
}

function entriesOf(type: FileType, known: ReadonlyMap<string, string>): [string, string][] {
  if (typeof type !== "string") {
    const entries = Object.entries(type);
    for (const [extension, mediaType] of entries) {
      const valid = /^[\w.+-]+\/[ -~]+$/.test(mediaType);
      checkOption(valid, "staticFiles", `types gives "${extension}" ${JSON.stringify(mediaType)}, no media type.`);
    }
    return entries;
  }
  const group = Object.entries(GROUPS).find(([name]) => name === type)?.[1];
  if (group) return [...known].filter(([, mediaType]) => group.test(mediaType));
  const mediaType = known.get(tidy(type));
  const hint = `The groups are ${Object.keys(GROUPS).join(", ")}; for a new extension write { ${type}: "its/type" }.`;
  checkOption(mediaType, "staticFiles", `types holds "${type}", which is no group or known extension. ${hint}`);
  return [[type, mediaType]];
}

function tidy(extension: string): string {
  return extension.replace(/^\./, "").toLowerCase();
}
