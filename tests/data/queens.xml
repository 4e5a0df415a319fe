<instance format="XCSP3" type="CSP">
  <variables>
    <array id="q" size="[4]"> 1..4 </array>
    <var id="side" type="symbolic"> left right </var>
  </variables>
  <constraints>
    <allDifferent> q[] </allDifferent>
    <slide>
      <list> q[0..3] </list>
      <intension> ne(dist(%0,%1),1) </intension>
    </slide>
    <group>
      <intension> ne(dist(%0,%1),%2) </intension>
      <args> q[0] q[2] 2 </args>
      <args> q[1] q[3] 2 </args>
      <args> q[0] q[3] 3 </args>
    </group>
    <extension>
      <list> q[0] side </list>
      <supports> (1..2,left)(3,right)(4,*) </supports>
    </extension>
  </constraints>
</instance>
