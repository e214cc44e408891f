// Repeats a task, one run at a time.

const periodMs = 2000;
/** On a large network an answer is costly, and other clients wait for the same thread. */
const restPerWork = 4;
const longestRestMs = 15_000;

/** @param {number} workMs */
const restAfter = (workMs) => Math.min(Math.max(periodMs, restPerWork * workMs), longestRestMs);

export class Poller {
  /** @param {() => Promise<void>} task */
  constructor(task) {
    this.task = task;
    this.paused = false;
    this.running = false;
    this.wanted = false;
    this.timer = 0;
    document.addEventListener("visibilitychange", () => this.routinely());
  }

  /** Runs the task as soon as it is not running, even while paused. */
  async now() {
    this.wanted = true;
    if (this.running) {
      return;
    }
    clearTimeout(this.timer);
    this.running = true;
    let started = 0;
    try {
      while (this.wanted) {
        this.wanted = false;
        started = performance.now();
        await this.task();
      }
    } finally {
      this.running = false;
      this.timer = setTimeout(() => this.routinely(), restAfter(performance.now() - started));
    }
  }

  routinely() {
    if (!this.paused && !document.hidden) {
      this.now();
    }
  }
}
