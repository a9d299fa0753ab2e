import type { Query } from "./storage/types.ts";

/** What an organiser types. */
export interface EventFields {
  title: string;
  starts: string;
  venue: string;
  description: string;
}

export interface Event extends EventFields {
  id: number;
  slug: string;
  image: string | null;
  updated: string;
}

export interface Attendance {
  count: number;
  isGoing: boolean;
}

const PAGE_SIZE = 6;

/** A title as a segment of a URL. Letters of any script stay. */
export function slugOf(title: string): string {
  return (
    title
      .normalize()
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu)
      ?.join("-") ?? ""
  );
}

/** An event stays open until the end of its day, as the list shows it. */
export function isOver({ starts }: Event): boolean {
  return starts < new Date().toISOString().slice(0, 10);
}

export class Events {
  constructor(private readonly query: Query) {}

  /** One page of the events from today on. Pages count from 1. */
  async upcoming(page: number): Promise<{ events: Event[]; hasMore: boolean }> {
    const sql = "SELECT * FROM events WHERE starts >= date('now') ORDER BY starts, id LIMIT ? OFFSET ?";
    const rows = await this.query<Event>(sql, PAGE_SIZE + 1, (page - 1) * PAGE_SIZE);
    return { events: rows.slice(0, PAGE_SIZE), hasMore: rows.length > PAGE_SIZE };
  }

  all(): Promise<Event[]> {
    return this.query("SELECT * FROM events ORDER BY starts, id");
  }

  lastChanged(): Promise<Event[]> {
    return this.query("SELECT * FROM events ORDER BY updated DESC, id DESC LIMIT 20");
  }

  async find(slug: string): Promise<Event | undefined> {
    return (await this.query<Event>("SELECT * FROM events WHERE slug = ?", slug))[0];
  }

  /** Whether an event other than `own` has this title. */
  async isTaken(title: string, own: Event): Promise<boolean> {
    return (await this.query("SELECT 1 FROM events WHERE title = ? AND id <> ?", title, own.id)).length > 0;
  }

  /** Gives nothing if another event has the title. The same fields sent twice, as by a double click, give one event. */
  async add({
    title,
    starts,
    venue,
    description,
    image,
  }: EventFields & Pick<Event, "image">): Promise<Event | undefined> {
    const sql = `INSERT INTO events (slug, title, starts, venue, description, image) SELECT ?, ?, ?, ?, ?, ?
      WHERE NOT EXISTS (SELECT 1 FROM events WHERE title = ?) ON CONFLICT (slug) DO NOTHING RETURNING *`;
    // Two titles can have one slug, as "C# Night" and "C++ Night" do. The later one gets a number.
    for (let number = 1; ; number++) {
      const slug = number > 1 ? `${slugOf(title)}-${number}` : slugOf(title);
      const [added] = await this.query<Event>(sql, slug, title, starts, venue, description, image, title);
      if (added) return added;
      const [other] = await this.query<Event>("SELECT * FROM events WHERE title = ?", title);
      if (!other) continue;
      return other.starts === starts && other.venue === venue && other.description === description ? other : undefined;
    }
  }

  /** The slug stays, so that links to the event go on working. */
  async update({ id, title, starts, venue, description, image }: Event): Promise<void> {
    const sql = `UPDATE events SET title = ?, starts = ?, venue = ?, description = ?, image = ?,
      updated = strftime('%Y-%m-%dT%H:%M:%SZ') WHERE id = ?`;
    await this.query(sql, title, starts, venue, description, image, id);
  }

  async delete({ id }: Event): Promise<void> {
    await this.query("DELETE FROM events WHERE id = ?", id);
  }

  async attendance({ id }: Event, visitor = ""): Promise<Attendance> {
    const sql = "SELECT count(*) AS count, max(visitor = ?) AS own FROM guests WHERE event = ?";
    const [row] = await this.query<{ count: number; own: number | null }>(sql, visitor, id);
    return { count: row?.count ?? 0, isGoing: row?.own === 1 };
  }

  async setGoing({ id }: Event, visitor: string, isGoing: boolean): Promise<void> {
    if (isGoing) await this.query("INSERT OR IGNORE INTO guests VALUES (?, ?)", id, visitor);
    else await this.query("DELETE FROM guests WHERE event = ? AND visitor = ?", id, visitor);
  }
}
