/** The milliseconds within which another tap on the same spot is taken for a slip. */
const DOUBLE_TAP = 600;

/**
 * A tap often puts another button under the finger, such as Start in the place of Finish. So each tap of a button or a
 * link covers its own spot for a moment. A button that is meant to be tapped again and again has `data-repeats`.
 */
export function absorbSecondTaps(): void {
  const { classList, style } = document.documentElement;
  let timer: ReturnType<typeof setTimeout> | undefined;
  function cover({ target, detail, clientX, clientY }: MouseEvent): void {
    // A click that comes from a key has no `detail`, and no spot.
    if (!detail || !(target as Element).closest(':is(a, button):not([data-repeats])')) return;
    style.setProperty('--tap-x', `${clientX}px`);
    style.setProperty('--tap-y', `${clientY}px`);
    classList.add('tapped');
    clearTimeout(timer);
    timer = setTimeout(() => classList.remove('tapped'), DOUBLE_TAP);
  }
  addEventListener('click', cover, { capture: true });
}
