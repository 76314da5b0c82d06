// Runs `ferry serve` and the page together, until either ends or this is interrupted.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { createServer, type ViteDevServer } from 'vite';

const usage =
  'usage: scripts/whiteboard [--data DIR] [--listen HOST:PORT] [--port PORT] [-- SERVE_OPTION...]';
const build = resolve(import.meta.dirname, '../../build');

interface Options {
  serveArguments: string[];
  pagePort: number;
}

function readOptions(): Options {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: {
        data: { type: 'string', default: resolve(import.meta.dirname, 'rooms') },
        listen: { type: 'string', default: '127.0.0.1:8787' },
        port: { type: 'string', default: '5173' },
      },
    });
    if (!/^\d{1,5}$/.test(values.port)) throw new Error(`${values.port} is not a port`);
    return {
      serveArguments: ['serve', '--data', values.data, '--listen', values.listen, ...positionals],
      pagePort: Number(values.port),
    };
  } catch (error) {
    console.error(`${(error as Error).message}\n${usage}`);
    process.exit(2);
  }
}

async function servePage(ferryUrl: string, port: number): Promise<ViteDevServer> {
  const server = await createServer({
    root: import.meta.dirname,
    logLevel: 'warn',
    define: { FERRY_URL: JSON.stringify(ferryUrl) },
    // Its imports of fonts and icons as URLs cannot be bundled ahead of time.
    optimizeDeps: { exclude: ['@tldraw/assets'] },
    server: { host: '127.0.0.1', port },
  });
  return server.listen();
}

const options = readOptions();
const ferry = spawn(
  process.env.FERRY_PROGRAM ?? resolve(build, 'bin/ferry'),
  options.serveArguments,
  {
    stdio: ['ignore', 'pipe', 'inherit'],
  },
);
ferry.on('exit', (status) => process.exit(status ?? 1));
process.on('exit', () => ferry.kill());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => ferry.kill());

const [firstLine] = (await once(createInterface(ferry.stdout), 'line')) as [string];
const ferryUrl = firstLine.replace('listening ', '');
const page = await servePage(ferryUrl, options.pagePort);
console.log(`Open the page in two windows: ${page.resolvedUrls?.local[0] ?? ''}`);
console.log(`Devices sync with its room at: ${ferryUrl}/rooms/board`);
