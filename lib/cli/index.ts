#!/usr/bin/env node
import { run } from './run'

const written = (stream: NodeJS.WriteStream, text: string): Promise<unknown> =>
  // A reader that has had enough, such as `head`, closes the pipe early.
  new Promise((resolve) => stream.on('error', resolve).write(text, resolve))

void run(process.argv.slice(2)).then(async ({ out = '', err = '', code }) => {
  await Promise.all([written(process.stdout, out), written(process.stderr, err)])
  // The loaded file may have left a timer or a socket open.
  process.exit(code)
})
