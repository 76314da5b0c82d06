/** The processor time of all this process's threads, in milliseconds. */
export function cpuNow() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export function cpuTimeOf(work) {
  const start = cpuNow();
  work();
  return cpuNow() - start;
}

export const median = (figures) => figures.toSorted((a, b) => a - b)[(figures.length - 1) >> 1];

/** The median of each member of these objects. */
export const mediansOf = (runs) =>
  Object.fromEntries(
    Object.keys(runs[0]).map((name) => [name, median(runs.map((run) => run[name]))]),
  );

/** Makes this file's process run the workload that its arguments name, and print the figures. */
export async function runNamed(workloads) {
  const [name, options] = process.argv.slice(2);
  const figures = await workloads[name](JSON.parse(options));
  process.stdout.write(`${JSON.stringify(figures)}\n`, () => process.exit(0));
}
