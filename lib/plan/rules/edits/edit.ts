import type { Definition } from '../../../definitions/definition'
import type { ModuleData, PartData } from '../../../definitions/module'
import type { RuleData } from '../../../definitions/rule'
import type { Problem } from '../../../errors/bean-error'
import type { KeyData } from '../../../keys/key'
import type { Job } from '../../build/draft'
import type { Registration, RuleUse } from '../../build/registry'
import type { Candidate } from '../../model/node'
import type { ExportBoundary } from '../../model/place'
import type { Catalogue } from '../../model/plan'
import type { FamilyIndex } from '../families/family-index'
import type { FamilyUse } from '../families/member'
import type { Topic } from '../shared/topics'

/** A rule that changes the beans and families beneath a module. It stands right after that module, in one of their own. */
export interface Edit extends RuleData {
  readonly changes: readonly Change[]
}

export const isEdit = (use: RuleUse): use is RuleUse<Edit> => 'changes' in use.rule

/** One thing that an edit does. */
export interface Change {
  /** The topic under which its targets are found. */
  readonly topic: Topic
  /** The bean that it puts in a target's place, if it does. */
  readonly replacement: Definition | undefined
  /** A key that covers the members which it could change. */
  readonly memberKey: KeyData | undefined
  /** The part of its rule that holds the helpers which it needs. */
  readonly helpers: PartData | undefined
  /** What it would do to the beans and families that it sees. */
  readonly apply: (view: View) => ChangeResult
  /** What to say if it finds nothing to change. */
  readonly unmatched: (module: ModuleData, plan: Catalogue) => string
}

/** What an edit sees of the module beneath it: each bean and family as the edits inside that module have left it. */
export interface View {
  readonly job: Job
  readonly use: RuleUse<Edit>
  /** The beans of a topic, and their factories. */
  beans(topic: Topic): readonly Candidate[]
  /** The families beneath it. */
  families(): FamilyIndex
  /** Whether a bean inside a module with `exports` needs a key. With a private `rival`, only those that see it count. */
  isAskedInside(key: KeyData, rival?: Candidate): boolean
  /** A member as a candidate, for tests of its name and tags. */
  candidate(member: Registration): Candidate
  /** The boundary that a module with `exports` is. */
  boundaryOf(module: ModuleData): ExportBoundary | undefined
}

/** The amendments that a change makes, or the problem that keeps it from choosing. */
export type ChangeResult = readonly Amendment[] | Omit<Problem, 'path'>

export type Editable = Registration | FamilyUse

/** A change to one bean or family. */
export interface Amendment {
  /** The bean or family as the user listed it. */
  readonly source: PartData
  /** What it replaces: the source, or a member's key. Two edits side by side may not replace the same thing. */
  readonly subject: object
  /** What it is called in a message. */
  readonly label: string
  /** The key that the change was given. */
  readonly key: KeyData
  /** It completes the sentence "It is ...". */
  readonly reason: string
  /** Set where it shows only later whether the amendment changes anything. */
  readonly hasEffect?: () => boolean
  readonly amend: (target: never) => Editable | undefined
}
