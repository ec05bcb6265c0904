import { setTimeout } from 'node:timers/promises'

export interface Database extends AsyncDisposable {
  insert(table: string, row: object): void
  select(table: string): readonly object[]
}

/** Tables in memory, which like a real database take a moment to open and refuse work once closed. */
export async function connect(url: string, signal?: AbortSignal): Promise<Database> {
  await setTimeout(5, undefined, { signal })
  let rows: { table: string; row: object }[] | undefined = []
  const open = () => {
    if (!rows) throw new Error(`${url} is closed`)
    return rows
  }
  return {
    insert: (table, row) => void open().push({ table, row }),
    select: (wanted) => open().flatMap(({ table, row }) => (table === wanted ? [row] : [])),
    async [Symbol.asyncDispose]() {
      await setTimeout(1)
      rows = undefined
    },
  }
}
