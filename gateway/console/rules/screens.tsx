import { own } from '../../../schemas/properties.js';
import { useSite } from '../hooks.js';
import { Missing } from '../parts/layout.js';
import { FormEditor, TextEditor } from './editor.js';
import { type FormName, formFor, RULE_FORMS } from './forms.js';
import { FormList, RuleList } from './list.js';
import { RulePage } from './page.js';

/** The routes are `rules`, `rules/new/<form>/<kind>/<id>` and `rule/<id>/<editor>`, whose later parts are optional. */
export function RuleScreens({ route }: { route: readonly string[] }) {
  const site = useSite();
  const [root, id = '', editor, kind = '', origin = ''] = route;
  const rule = root === 'rule' ? site.rule(id) : undefined;
  const definition = rule?.state.definition?.value;
  if (rule && (!editor || !definition)) return <RulePage rule={rule} />;
  if (!id) return <RuleList />;
  if (!site.may('installer')) return <Missing what="page for your account" />;
  if (editor === 'text') return <TextEditor rule={rule} />;
  if (definition) {
    const form = formFor(definition, site.units);
    return form ? <FormEditor form={form.name} rule={rule} saved={form.answers} /> : <TextEditor rule={rule} />;
  }
  if (!own(RULE_FORMS, editor ?? '')) return <FormList />;
  return <FormEditor form={editor as FormName} origin={site.find({ kind, id: origin })} />;
}
