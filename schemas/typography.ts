/** Undoes the no-break spaces and curly quotes that word processors and web pages put into a pasted line of YAML. */
export function undoTypography(text: string): string {
  return text
    .replace(/(?<=^|:)[ \u00a0]+/gm, (spaces) => ' '.repeat(spaces.length))
    .replace(/: [“‘](.*)[”’]$/gm, (_, inner) => `: ${JSON.stringify(inner)}`);
}
