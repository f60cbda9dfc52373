// Names come from streams and from users, so everything is added as text and never as HTML.

export const find = (selector) => document.querySelector(selector);

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

// Leaves an unchanged text alone, so that a screen reader does not say it again.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const spoken = (label) => label.replaceAll("_", " ");

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const ARROWS = new Map([["left_hand", "←"], ["right_hand", "→"], ["feet", "↓"], ["tongue", "↑"], ["rest", "○"]]);

// Arrows are smaller than words and need no reading, but serve only if every class has one.
export function cueOf(label, classes) {
  return classes.every((name) => ARROWS.has(name)) ? make("span", "arrow", ARROWS.get(label)) : make("span", "word", spoken(label));
}
