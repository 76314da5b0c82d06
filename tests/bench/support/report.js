// Prints figures as Markdown tables.

const threeDigits = (number) => Number(number.toPrecision(3)).toLocaleString('en-US');

function inUnits(number, units, step) {
  while (units.length > 1 && number >= step) [number, units] = [number / step, units.slice(1)];
  return `${threeDigits(number)} ${units[0]}`;
}

/** JSON has no Infinity, so a phase that was given up has no number. */
export const time = (ms) => (ms == null ? 'given up' : inUnits(ms * 1000, ['µs', 'ms', 's'], 1000));
export const size = (bytes) => (bytes == null ? '' : inUnits(bytes, ['B', 'KB', 'MB', 'GB'], 1000));
export const count = threeDigits;
export const times = (ratio) => `${threeDigits(ratio)}×`;

export function printTable(title, head, rows) {
  if (rows.length === 0) return;
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`### ${title}\n\n${lines.join('\n')}\n`);
}

/** One line of the comparison. Its target is a `ratio` to reach, or a figure to be `atMost`. */
export class Comparison {
  constructor(work, show, fields) {
    Object.assign(this, { work, show, ...fields });
  }

  get lead() {
    return this.peer.figure / this.ferry;
  }

  get targetLead() {
    return this.ratio ?? this.peer.figure / this.atMost;
  }

  get cells() {
    const { show } = this;
    const target = this.ratio ? times(this.ratio) : show(this.atMost);
    return [
      this.work,
      `${this.peer.name}, ${show(this.peer.figure)}`,
      show(this.ferry),
      this.onLmdb === undefined ? '' : show(this.onLmdb),
      times(this.lead),
      `${target}: ${this.lead >= this.targetLead ? 'met' : '**missed**'}`,
    ];
  }

  static head = ['Work', 'Best peer', 'Ferry', 'With LMDB', 'Ratio', 'Target'];
}
