import { keysDefinedBy, type Definition } from '../../../definitions/definition'
import type { PartData } from '../../../definitions/module'
import { kindOf } from '../../../errors/misuse'
import { isKey, NONE, type KeyData } from '../../../keys/key'
import { append } from '../../../structures/append'
import type { Registration } from '../../build/registry'
import { topicsOf, type Topic } from '../shared/topics'

/** The beans of a registry that some change could be about, by topic and in the order of registration. */
export class BeanIndex {
  private readonly byTopic = new Map<Topic, Registration[]>()
  private readonly positions = new Map<PartData, number>()

  constructor(
    private readonly beans: readonly Registration[],
    topics: readonly Topic[],
  ) {
    for (const topic of topics) this.byTopic.set(topic, [])
    const areKeys = topics.every((topic) => isKey(topic) && kindOf(topic) !== 'generic')
    // One key, as in most tests, is found more quickly by comparing than by looking up.
    const only = areKeys && topics.length === 1 ? (topics[0] as KeyData) : undefined
    beans.forEach(({ definition }, position) => {
      if (!areKeys || definition.recipe.how === 'product')
        for (const topic of topicsOf(definition)) this.file(position, topic)
      else for (const key of keysDefinedBy(definition)) if (!only || key === only) this.file(position, key)
    })
  }

  of(topic: Topic): readonly Registration[] {
    return this.byTopic.get(topic) ?? NONE
  }

  /** Those that stem from the given parts. */
  among(parts: Iterable<PartData>): Registration[] {
    const positions = [...parts].flatMap((part) => this.positions.get(part) ?? [])
    return positions.sort((a, b) => a - b).map((position) => this.beans[position] as Registration)
  }

  /** Where in the registry a bean stands. */
  positionOf(source: PartData): number | undefined {
    return this.positions.get(source)
  }

  /** Lets an outer edit find a bean under the keys and names of its replacement too. */
  alsoFile(source: PartData, replacement: Definition): void {
    const [bean] = this.among([source])
    if (!bean) return
    const known = topicsOf(bean.definition)
    for (const topic of topicsOf(replacement)) {
      const others = known.includes(topic) ? undefined : this.byTopic.get(topic)
      if (others) this.byTopic.set(topic, this.among(new Set([source, ...others.map((other) => other.source)])))
    }
  }

  private file(position: number, topic: Topic): void {
    if (!this.byTopic.has(topic)) return
    const bean = this.beans[position] as Registration
    append(this.byTopic, topic, bean)
    this.positions.set(bean.source, position)
  }
}
