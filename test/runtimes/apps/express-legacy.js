import express from "express";

/** The Express app that you already have. Nothing in it knows that it is wrapped. */
export const legacy = express();

const notes = [];

legacy.use(express.json());
legacy.get("/api/notes", (_request, response) => response.json(notes));
legacy.post("/api/notes", (request, response) => {
  const note = { id: notes.length + 1, text: String(request.body?.text ?? "") };
  notes.push(note);
  response.status(201).json(note);
});
