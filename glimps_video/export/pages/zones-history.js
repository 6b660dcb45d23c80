// The zones through time: for undo and redo, and kept in the browser, so that a reload loses nothing.

const MOST_STEPS = 200;

class ZoneHistory {
  constructor(given, key) {
    this.given = given;
    this.key = key;
    this.steps = [given];
    this.place = 0;
    this.copied = [];  // the zones that copied commands name
    try {
      Object.assign(this, JSON.parse(localStorage.getItem(key), (_, value) => given[value?.givenAs] ?? value));
    } catch {
      // The browser keeps nothing for this page, or what it kept is damaged.
    }
  }

  // Neither the list nor its zones are ever changed in place.
  get zones() { return this.steps[this.place]; }
  get canUndo() { return this.place > 0; }
  get canRedo() { return this.place < this.steps.length - 1; }

  // With `amends`, they take the place of the last step.
  record(zones, amends = false) {
    this.steps = [...this.steps.slice(0, this.place + (amends ? 0 : 1)), zones].slice(-MOST_STEPS);
    this.place = this.steps.length - 1;
    this.store();
  }

  noteCopied(zones) {
    this.copied = [...this.copied, ...zones];
    this.store();
  }

  move(steps) {
    this.place = clamp(this.place + steps, 0, this.steps.length - 1);
    this.store();
  }

  store() {
    // A zone that was given is stored by its number, since it may hold a large image.
    const shortened = (_, value) => this.given.includes(value) ? {givenAs: this.given.indexOf(value)} : value;
    try {
      const {steps, place, copied} = this;
      localStorage.setItem(this.key, JSON.stringify({steps, place, copied}, shortened));
    } catch {
      // Undo still works until the page is left.
    }
  }
}
