/** An item's place in a line, by which it can leave early. */
export interface Place<Item> {
  readonly item: Item;
  ahead: Place<Item> | undefined;
  behind: Place<Item> | undefined;
}

/** First in, first out. Joining and leaving take constant time however long it is, which an array's `shift` does not. */
export class Line<Item> {
  size = 0;
  first: Place<Item> | undefined;
  #last: Place<Item> | undefined;

  join(item: Item): Place<Item> {
    const place: Place<Item> = { item, ahead: this.#last, behind: undefined };
    if (this.#last) this.#last.behind = place;
    else this.first = place;
    this.#last = place;
    this.size++;
    return place;
  }

  /** Takes out a place that is in this line. */
  leave(place: Place<Item>): Item {
    const { ahead, behind } = place;
    if (ahead) ahead.behind = behind;
    else this.first = behind;
    if (behind) behind.ahead = ahead;
    else this.#last = ahead;
    place.ahead = place.behind = undefined;
    this.size--;
    return place.item;
  }

  shift(): Item | undefined {
    return this.first && this.leave(this.first);
  }
}
