// A site file as it was written, in YAML or JSON.
import { isPair, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import type { Value } from '../../schemas/properties.js';
import { offsetOf } from '../../schemas/rule-text.js';
import type { SiteMistake } from '../../schemas/site.js';
import { undoTypography } from '../../schemas/typography.js';
import { messageOf } from '../../schemas/user-error.js';

export type Path = SiteMistake['path'];

export interface SiteDocument {
  /** Not checked yet. */
  readonly contents: Value;
  readonly mistakes: readonly SiteMistake[];
  readonly notes: readonly string[];
  /** Gives the line of the last part of a path that is written down. */
  lineOf(path: Path): number;
}

/** These are text whatever they look like, so that `007` and `0x00158d0001a2b3c4` stay as they are written. */
const LABELS: readonly unknown[] = ['name', 'zone', 'model', 'address'];
/** So is this, wherever it stands: as a number it would lose digits. */
const IEEE_ADDRESS = /^(0x)?[\da-f]{16}$/i;

export function readDocument(text: string): SiteDocument {
  const lineCounter = new LineCounter();
  const options = { lineCounter, prettyErrors: false, stringKeys: true, merge: true };
  const document = parseDocument(undoTypography(text), options);
  const lineAt = (offset = 0) => Math.max(1, lineCounter.linePos(offset).line);
  const read = {
    contents: null,
    mistakes: [],
    notes: [],
    lineOf: (path: Path) => lineAt(offsetOf(document.contents, path)),
  };
  const invalid = (offset: number | undefined, why: string) => ({
    ...read,
    mistakes: [{ line: lineAt(offset), path: [], reason: `This is not valid YAML or JSON. ${why}.` }],
  });
  const [error] = document.errors;
  const stray = /^ *(```|\/\/)/m.exec(text);
  if (error && stray) return invalid(stray.index, `Remove the line with ${stray[1]}, or make it a comment with #`);
  if (error) return invalid(error.pos[0], error.code === 'MULTIPLE_DOCS' ? 'It has a second "---"' : error.message);

  let strayAlias: number | undefined;
  const anchors = new Set<string | undefined>();
  visit(document, {
    Pair(_, { key, value }, path) {
      const isLabel = isScalar(key) && LABELS.includes(key.value) && path.filter(isPair).length === 2;
      if (isLabel && isScalar(value) && value.value !== null) value.value = value.source;
    },
    Value(_, node) {
      anchors.add(node.anchor);
      if (isScalar(node) && IEEE_ADDRESS.test(node.source ?? '')) node.value = node.source;
    },
    Alias(_, { source, range }) {
      if (!anchors.has(source)) strayAlias ??= range?.[0];
    },
  });
  try {
    return { ...read, contents: JSON.parse(JSON.stringify(document.toJS())) };
  } catch (cause) {
    // An alias may have no anchor, or lie inside it.
    return invalid(strayAlias, messageOf(cause).split('\n')[0] ?? '');
  }
}
