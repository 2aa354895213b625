// A page that changes by itself removes and moves elements, which takes the keyboard's focus off them.

/** Give a lost focus back to its element, or else to the nearest thing around it. @param {HTMLElement} root */
export function keepFocus(root) {
  /** @type {(?HTMLElement)[]} */ let homes = [];
  root.addEventListener("focusin", (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    homes = [target, target.closest(".panel")];
  });
  addEventListener("pointerdown", () => {
    homes = [];
  });
  const restore = () => {
    if (document.activeElement !== document.body || !homes.length) return;
    const home = homes.find((each) => each?.isConnected) ?? root.querySelector("main");
    if (home && home.tabIndex < 0) home.tabIndex = -1;
    home?.focus({ preventScroll: true });
  };
  new MutationObserver(restore).observe(root, { childList: true, subtree: true });
}
