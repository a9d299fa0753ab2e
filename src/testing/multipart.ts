/** A multipart form as a browser sends it. `FormData` on Node drops the empty name of an untouched file input. */
export function multipartOf(entries: readonly (readonly [string, string | File])[]): Blob {
  const boundary = `----${crypto.randomUUID()}`;
  const quote = (name: string): string => `"${name.replace(/[\r\n"]/g, encodeURIComponent)}"`;
  const parts = entries.flatMap(([name, value]) => {
    const about =
      typeof value === "string"
        ? ""
        : `; filename=${quote(value.name)}\r\nContent-Type: ${value.type || "application/octet-stream"}`;
    return [`--${boundary}\r\nContent-Disposition: form-data; name=${quote(name)}${about}\r\n\r\n`, value, "\r\n"];
  });
  return new Blob([...parts, `--${boundary}--\r\n`], { type: `multipart/form-data; boundary=${boundary}` });
}
