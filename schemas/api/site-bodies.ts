// What the routes of the site file give.
import { z } from 'zod';
import { type Checklist, SITE_ACTIONS, type SiteOutcome } from '../site.js';
import { text, value } from './shapes.js';

export const SITE_OUTCOME = z.object({
  applied: z.boolean(),
  changes: z.array(
    z.object({
      kind: text('A kind of thing, or `model`'),
      id: z.string(),
      action: z.enum(SITE_ACTIONS),
      planned: z.literal(true).optional().describe('The node has not been seen'),
      settings: z.array(
        z.object({
          property: z.string(),
          from: value('Absent if it followed its default').optional(),
          to: value('Absent if it is to follow its default').optional(),
        }),
      ),
    }),
  ),
  mistakes: z.array(z.object({ line: z.int(), path: z.array(z.union([z.string(), z.int()])), reason: z.string() })),
  notes: z.array(text('A sentence about what was left out')),
}) satisfies z.ZodType<SiteOutcome>;

export const CHECKLIST = z.object({
  planned: z.array(
    z.object({ id: z.string(), name: z.string(), zone: z.string().nullable(), model: z.string().nullable() }),
  ),
  unassigned: z.array(text('The id of a node that nobody has named or placed')),
  unmet: z
    .array(z.object({ node: z.string(), property: z.string(), reason: z.string() }))
    .describe('The planned settings that a node has not been able to take'),
}) satisfies z.ZodType<Checklist>;
