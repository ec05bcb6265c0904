import { readdirSync, readFileSync } from 'node:fs'

export const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]

export const blocksOf = (page: string) =>
  [...readFileSync(page, 'utf8').matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, text]) => ({
    language,
    text,
  }))

/**
 * The programs of a page, each with what the page says that it prints. A block with no import continues the one before.
 * The README is one program, whose later blocks import what only they need.
 * A block whose first line is a comment such as `// jobs/backup.ts` is that file, so that other programs can import it.
 */
export function programsOf(page: string) {
  const programs: { name: string; source: string; output: string }[] = []
  for (const { language, text } of blocksOf(page)) {
    const mayBegin = page !== 'README.md' || programs.length === 0
    if (language === 'ts' && mayBegin && /^import /m.test(text)) {
      const name = /^\/\/ ([\w/.-]+\.ts)\n/.exec(text)?.[1] ?? `${page.replace(/\W/g, '-')}-${programs.length + 1}.ts`
      programs.push({ name, source: '', output: '' })
    }
    if (language === 'ts') programs.at(-1)!.source += text
    if (language === 'text') programs.at(-1)!.output += text
  }
  return programs
}
