import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '#gateway/config/load.js';
import { stalePages } from '../../deploy/setup/docs.js';
import { newAjv, shipped } from '../support/documents.js';
import { blocksIn } from '../support/pages.js';
import { ROOT, scratch } from '../support/system.js';

const read = (path) => readFileSync(path, 'utf8');
const withoutBlocks = (text) => text.replace(/^ *```.*?^ *```/gms, '');

/** As GitHub makes them. */
function anchorsIn(path) {
  const anchors = [];
  for (const [, heading] of withoutBlocks(read(path)).matchAll(/^#+ (.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let n = 1; anchors.includes(anchor); n++) anchor = `${slug}-${n}`;
    anchors.push(anchor);
  }
  return anchors;
}

/** Links to other sites are only read, never followed. */
function deadLinksIn(page, isThere = existsSync) {
  const text = withoutBlocks(read(page)).replace(/`[^`\n]*`/g, '');
  const links = [...text.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)"/gm)];
  return links
    .map(([, ...forms]) => forms.find(Boolean))
    .filter((link) => {
      if (/^\w+:/.test(link)) return !URL.canParse(link);
      const [path, anchor] = decodeURI(link).split('#');
      const target = path ? join(dirname(page), path) : page;
      return !isThere(target) || (anchor && target.endsWith('.md') && !anchorsIn(target).includes(anchor));
    });
}

test('the generated tables are up to date', () => {
  expect(
    stalePages().map(({ name }) => name),
    'Run: npm run docs',
  ).toEqual([]);
});

test('no link in the README or the docs is dead, in the package either', () => {
  const shipping = ['README.md', 'LICENSE', ...JSON.parse(read(join(ROOT, 'package.json'))).files];
  const isShipped = (path) => existsSync(path) && shipping.some((part) => path.startsWith(join(ROOT, part)));
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => join('docs', name));
  const pages = [...readdirSync(ROOT), ...docs].filter((name) => name.endsWith('.md')).map((name) => join(ROOT, name));
  expect(
    pages.flatMap((page) => deadLinksIn(page, isShipped).map((link) => `${relative(ROOT, page)}: ${link}`)),
  ).toEqual([]);
});

test('a missing file and a missing heading both count as dead', () => {
  const page = join(scratch(), 'page.md');
  writeFileSync(page, '# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](gone.png) `[4](code)` [5](https://example.org)');
  expect(deadLinksIn(page)).toEqual(['page.md#d', 'gone.png']);
});

test('the example config file loads, and an editor accepts it', async () => {
  const [[text], data] = [blocksIn('config.md', 'yaml'), scratch()];
  writeFileSync(join(data, 'motegate.yaml'), text);
  expect(await loadConfig({ data }, {})).toMatchObject({ id: 'barn', homeassistant: true });
  expect(newAjv().validate(shipped('config.schema.json'), parse(text))).toBe(true);
});

test('the example payloads are what their schemas say', () => {
  const ajv = newAjv().addSchema(shipped('payloads.schema.json'), 'payloads');
  const examples = blocksIn('topics.md', 'json').map((text) => JSON.parse(text));
  const fits = ['state', 'set', 'result'].map((name, i) => ajv.validate(`payloads#/definitions/${name}`, examples[i]));
  expect(fits).toEqual(examples.map(() => true));
});
