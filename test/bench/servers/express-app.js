import express from "express";
import { MESSAGE } from "../data.js";

export default express()
  .get("/express", (_request, response) => response.json(MESSAGE))
  .post("/upload", async (request, response) => {
    let size = 0;
    for await (const chunk of request) size += chunk.length;
    response.json({ size });
  });
