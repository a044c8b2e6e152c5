/** Takes a rule with or without `rule/` before it. */
export const rulePath = (text: string) => `rule/${text.replace(/^rules?\//, '')}`;
