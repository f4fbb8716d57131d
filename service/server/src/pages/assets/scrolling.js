// Brings a page back to where it was scrolled. The browser tries that too early, before the content has arrived.

const SIGNS_OF_THE_USER = ["wheel", "keydown", "pointerdown"];

addEventListener("click", ({ target }) => target.closest("a[href]") && history.replaceState({ top: scrollY }, ""), { capture: true });

/** Goes to the top of a new page. After Back, follows the page as it grows until it has the old place. */
export function restoreScroll(signal) {
  const top = history.state?.top ?? 0;
  scrollTo(0, top);
  if (top === 0) return;
  const growth = new ResizeObserver(() => {
    scrollTo(0, top);
    if (scrollY >= top - 1) growth.disconnect();
  });
  growth.observe(document.body);
  signal.addEventListener("abort", () => growth.disconnect());
  for (const type of SIGNS_OF_THE_USER) addEventListener(type, () => growth.disconnect(), { once: true, signal });
}
