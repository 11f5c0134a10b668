; A ferry that may drift back. Cars and bikes are both cargo.
(define (domain Ferry)
  (:requirements :typing :probabilistic-effects)
  (:types car bike - cargo  port)
  (:predicates (at-ferry ?p - port) (at ?c - cargo ?p - port) (on-board ?c - cargo) (empty)
               (route ?from ?to - port))
  (:action sail
    :parameters (?from ?to - port)
    :precondition (and (at-ferry ?from) (route ?from ?to))
    :effect (probabilistic 4/5 (and (not (at-ferry ?from)) (at-ferry ?to))))
  (:action board
    :parameters (?c - cargo ?p - port)
    :precondition (and (at ?c ?p) (at-ferry ?p) (empty))
    :effect (and (on-board ?c) (not (at ?c ?p)) (not (empty))))
  (:action land
    :parameters (?c - cargo ?p - port)
    :precondition (and (on-board ?c) (at-ferry ?p))
    :effect (and (at ?c ?p) (empty) (not (on-board ?c)))))
