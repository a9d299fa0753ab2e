const notes = new Map();

/** A user's notes. Express and the site import this one module, so they share them. */
export function notesOf({ name }) {
  if (!notes.has(name)) notes.set(name, []);
  return notes.get(name);
}
